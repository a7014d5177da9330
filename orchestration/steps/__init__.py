"""What each table is computed from, and its checks."""
