"""The steps of the asset graph, one module for each group of assets."""
