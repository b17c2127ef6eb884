"""Cells in and cells out: typed tables from raw grids, and reports laid out as grids."""
