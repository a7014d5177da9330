"""JAO's utility tool, which published the domains of the CWE region."""
