"""Readers and settings that several models share. Nothing here calibrates."""
