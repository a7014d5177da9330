"""The alternating minimisation."""
