"""Forecasts of the domain: published hours, moved to the grid and weather of a coming one."""
