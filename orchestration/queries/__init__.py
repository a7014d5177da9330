"""Questions put to a home."""
