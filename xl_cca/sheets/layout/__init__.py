"""Turns a report into styled blocks of cells and charts, which any host can write."""
