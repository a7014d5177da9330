"""JAO's publication tool for the Core region."""
