"""Each hour's topology: the branches that are out, and the busbars that are split."""
