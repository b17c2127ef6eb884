"""Python as a host: DataFrames in, and a report for scripts and notebooks out."""
