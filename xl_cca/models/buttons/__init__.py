"""What the ribbon makes of a selected range, with no model and no template."""
