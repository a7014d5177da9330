"""The error that the parsers raise for a file they cannot read."""


class InputError(ValueError):
    """A file that cannot be read. The message names the file, the cause and the mend."""
