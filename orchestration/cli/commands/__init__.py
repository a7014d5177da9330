"""The commands, one module each. They import what is slow to load only when they run."""
