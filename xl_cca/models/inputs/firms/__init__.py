"""The sheets and settings of a set of listed firms."""
