"""Worksheet functions as Excel LAMBDA names, which need nothing installed."""
