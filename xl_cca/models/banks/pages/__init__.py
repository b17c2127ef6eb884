"""The sheets and charts of the `banks` model."""
