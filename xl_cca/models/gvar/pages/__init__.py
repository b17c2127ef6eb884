"""The sheets and charts of the `gvar` model."""
