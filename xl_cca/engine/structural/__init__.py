"""Structural models and calibrations beyond plain Merton."""
