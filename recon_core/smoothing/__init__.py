"""A Gaussian process over pairs and hours, for what the fitted physics leaves unexplained."""
