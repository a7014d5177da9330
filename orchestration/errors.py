"""The error that a command raises for a request it cannot serve."""


class UsageError(ValueError):
    """A user's mistake. The message names the cause and the mend."""
