"""Excel, through xlwings: the add-in, its functions and its buttons."""
