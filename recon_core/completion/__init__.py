"""Completion: from a fitted model to constraints with error bars."""
