"""The commands, and what the terminal shows."""

from orchestration.cli.application import main

__all__ = ["main"]
