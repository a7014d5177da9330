"""Writing tables to the files that users open."""
