"""The feasible domain: the net positions x with PTDF · x ≤ RAM on every row."""
