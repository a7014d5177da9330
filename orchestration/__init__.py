"""Dagster assets, the command line and the report."""
