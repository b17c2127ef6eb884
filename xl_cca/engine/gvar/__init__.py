"""The CCA-GVAR of Gray, Gross, Paredes and Sydow (2013), section III."""
