"""Adapters between the models and whatever holds the cells."""
