"""Sectors that hold and guarantee one another's claims."""
