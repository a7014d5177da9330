"""The Joint Research Centre's register of generation units."""
