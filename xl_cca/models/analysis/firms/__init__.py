"""Calibrates a set of listed firms, through time and on the last date."""
