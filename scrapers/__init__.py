"""Clients that return bytes, and parsers that turn bytes into tidy frames."""
