"""Measurements of speed, memory and accuracy. The figures in docs/ come from here."""
