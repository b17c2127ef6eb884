"""The one reader behind every model and host."""
