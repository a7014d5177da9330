"""Day-ahead price spreads, explained by the active constraints that caused them."""
