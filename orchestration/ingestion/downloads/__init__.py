"""Downloads: which are due for some days, and fetching them into a home."""
