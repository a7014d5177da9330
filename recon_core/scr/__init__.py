"""GSK priors by sensitivity coefficients regression (the paper's section IV-A)."""
