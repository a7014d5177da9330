"""Downloads and imports, into the archive and the tables."""
