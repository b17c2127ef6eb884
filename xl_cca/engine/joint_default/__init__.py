"""The chance that several firms default together."""
