"""Frames as pandas saves them with times for their index, under one header row or several."""

import ast
import re
from dataclasses import replace

from scrapers.files import RawFile
from scrapers.tables.finding import Header, filled_rightwards, possible_headers, table_under
from scrapers.tables.named_cells import column_key
from scrapers.tables.table import Table
from scrapers.tables.times import is_date

_INDEX_NAME = re.compile(r"(unnamed0|index)?")
_TUPLE = re.compile(r"\(['\"].*['\"],?\)")


def find_indexed_table(file: RawFile) -> Table | None:
    """A frame as pandas saves it with times for its index, which is the first column.

    A column under several header rows is named by their tuple: see `header_levels`.
    """
    headers = list(possible_headers(file, None, '"'))
    if file.is_parquet:
        is_indexed = (
            file.frame.size and is_date(file.frame.iloc[0, 0]) and not file.frame.columns[0]
        )
        return table_under(file, headers[0], [], '"') if is_indexed else None
    for position, row in enumerate(headers):
        if len(row.names) > 1 and is_date(row.names[0]):
            above = [h for h in headers[:position] if h.place == row.place]
            if (header := _stacked(above)) is not None:
                return table_under(file, header, [], '"')
            if above:
                return None
    return None


def header_levels(column: str) -> tuple[str, ...]:
    """A column's name in each of the header's rows."""
    try:
        return tuple(map(str, ast.literal_eval(column))) if _TUPLE.fullmatch(column) else (column,)
    except (ValueError, SyntaxError):
        return (column,)


def _stacked(rows: list[Header]) -> Header | None:
    """The rows above the data as one header, if each leaves its first cell to the index."""
    levels = [row.names[1:] for row in rows if any(row.names[1:])]
    corners = [row.names[0] for row in rows if any(row.names[1:])]
    if not levels or not all(_INDEX_NAME.fullmatch(column_key(name)) for name in corners):
        return None
    # A workbook merges the equal cells of an upper row.
    upper = [filled_rightwards(level) for level in levels[:-1]]
    stacks = zip(*upper, levels[-1], strict=False)
    names = [str(stack) if upper else stack[0] for stack in stacks]
    index_name = "" if any(rows[-1].names[1:]) else rows[-1].names[0]
    return replace(rows[-1], names=[index_name, *names])
