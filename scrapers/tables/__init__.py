"""The one reader for every table that people save or type, as text or as a workbook."""

from scrapers.tables.finding import find_table, read_table
from scrapers.tables.named_cells import column_key
from scrapers.tables.table import Table

__all__ = ["Table", "column_key", "find_table", "read_table"]
