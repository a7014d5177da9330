"""The error that the mathematics raises for input it cannot use."""


class ModelError(ValueError):
    """Input that the model cannot use. The message names the cause and the fix."""
