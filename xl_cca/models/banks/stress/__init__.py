"""Stress tests, which the `banks` model runs when their sheets are there."""
