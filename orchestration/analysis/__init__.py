"""Questions put to a fitted home, for the commands and the Python API alike."""
