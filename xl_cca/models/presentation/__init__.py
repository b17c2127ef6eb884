"""Column labels, tables and charts that several models share."""
