"""Errors on hidden rows: the splits, the baselines and the paper's measures (its section VI)."""
