"""The folder, its lock, settings and corrections."""
