"""Calculations that several models share. They give tables, and no pages."""
