"""JAO's Core Static Grid Model: a workbook of branches, and a map that locates them."""
