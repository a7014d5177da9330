"""A home's settings: one module for each section of the settings file."""
