"""Finds a model's data in files and sheets that were not made for it."""
