"""The pages and charts of a set of listed firms."""
