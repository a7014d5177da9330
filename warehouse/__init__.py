"""The DuckDB warehouse and the archive of raw files."""
