"""Finds a table in a text, a workbook or Parquet by its header, under any title."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from scrapers.errors import InputError, suggestion
from scrapers.files import RawFile
from scrapers.tables.cells import to_text
from scrapers.tables.delimited import Layout, read_cells, split
from scrapers.tables.named_cells import column_key
from scrapers.tables.table import Table

# Each column that a table must have: a name, or several spellings of which one will do.
Required = Sequence[str | tuple[str, ...]]

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50


@dataclass(frozen=True)
class Header:
    """A row that may be a header: in a sheet, or in a text split by a delimiter."""

    names: list[str]
    above: list[str]
    index: int
    sheet: str | None = None
    delimiter: str = ","

    @cached_property
    def keys(self) -> set[str]:
        return {column_key(name) for name in self.names}

    @property
    def place(self) -> tuple[str | None, str]:
        return self.sheet, self.delimiter

    @property
    def groups(self) -> list[str]:
        """The row above, as wide as this one."""
        return filled_rightwards(
            [own for own, _ in zip_longest(self.above, self.names, fillvalue="")]
        )

    def lacks(self, required: Required) -> list[tuple[str, ...]]:
        wanted = [(column,) if isinstance(column, str) else column for column in required]
        return [names for names in wanted if self.keys.isdisjoint(map(column_key, names))]


def filled_rightwards(cells: Sequence[str]) -> list[str]:
    """A header's row in which a merged cell holds for the empty ones to its right."""
    filled = [""]
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]


def find_table(
    file: RawFile,
    required: Required,
    *,
    also: Required = (),
    sheet: str | None = None,
    quote: str = '"',
    header_rows: int = 1,
) -> Table | None:
    """The first table that has the required columns, or None.

    Such a table must `also` have further columns, and it is an error if one is missing.
    With two header rows, a column also answers to the group above it and its name together.
    """
    header = next((h for h in possible_headers(file, sheet, quote) if not h.lacks(required)), None)
    if header is None:
        return None
    if header.lacks(also):
        raise missing_columns(file, [*required, *also], sheet, quote)
    return table_under(file, header, header.groups if header_rows == 2 else [], quote)


def table_under(file: RawFile, header: Header, groups: list[str], quote: str) -> Table:
    if file.is_parquet:
        cells = [column for _, column in file.frame.items()]
        return Table(
            file.name, header.names, cells, range(1, len(file.frame) + 1), notes=file.notes
        )
    if header.sheet is not None:
        return _sheet_table(file, header, groups)
    return _text_table(file, header, groups, quote)


def read_table(
    file: RawFile,
    required: Required,
    *,
    sheet: str | None = None,
    quote: str = '"',
    header_rows: int = 1,
) -> Table:
    """As `find_table`, for a file that must hold the table."""
    table = find_table(file, required, sheet=sheet, quote=quote, header_rows=header_rows)
    if table is None:
        raise missing_columns(file, required, sheet, quote)
    return table


def missing_columns(
    file: RawFile, required: Required, sheet: str | None = None, quote: str = '"'
) -> InputError:
    """The error that says what the likeliest header of a file lacks."""
    headers = list(possible_headers(file, sheet, quote))
    if not headers:
        what = f"has no sheet '{sheet}'" if sheet and file.is_workbook else "is empty"
        return InputError(f"{file.name} {what}. Check that it is the file you meant.")
    best = min(headers, key=lambda header: (len(header.lacks(required)), -len(header.names)))
    names = best.lacks(required)[0]
    near = suggestion(names[0], best.names).replace("Did you mean", "Is it the one named")
    return InputError(
        f"{file.name} has no column {names[0]}.{near} "
        "Add it, or rename a column that holds the same in the same unit."
    )


def possible_headers(file: RawFile, sheet: str | None, quote: str) -> Iterator[Header]:
    if file.is_parquet:
        yield Header([name.strip() for name in file.frame.columns], [], 0)
        return
    if file.is_workbook:
        for name, rows in file.sheets.items():
            if sheet is None or column_key(sheet) == column_key(name):
                yield from _first_rows(rows, sheet=name)
        return
    yield from _text_headers(file.head, quote)


@lru_cache(maxsize=8)  # each parser in turn asks for the same file's
def _text_headers(head: str, quote: str) -> list[Header]:
    return [
        header
        for delimiter in _DELIMITERS
        for header in _first_rows(split(io.StringIO(head), delimiter, quote), delimiter=delimiter)
    ]


def _first_rows(rows: Iterable[Sequence[Any]], **place: Any) -> Iterator[Header]:
    above: list[str] = []
    for index, row in enumerate(islice(rows, _TITLE_ROWS)):
        names = [to_text(cell) or "" for cell in row]
        if any(names):
            yield Header(names, above, index, **place)
            above = names


def _sheet_table(file: RawFile, header: Header, groups: list[str]) -> Table:
    rows = file.sheets[header.sheet or ""]
    body = {
        number: row
        for number, row in enumerate(rows[header.index + 1 :], start=header.index + 2)
        if row != rows[header.index] and any(to_text(cell) for cell in row)
    }
    cells = [
        pd.Series([row[position] for row in body.values()], dtype=object)
        for position in range(len(header.names))
    ]
    where = f"{file.name}, sheet {header.sheet}"
    return Table(where, header.names, cells, list(body), groups=groups, notes=file.notes)


def _text_table(file: RawFile, header: Header, groups: list[str], quote: str) -> Table:
    cells, numbers = read_cells(file, Layout(header.names, header.index, header.delimiter, quote))
    # Where commas separate the cells, a point marks decimals unless the numbers show otherwise.
    mark = "." if header.delimiter in ",|" else None
    return Table(
        file.name,
        header.names,
        cells,
        numbers,
        groups=groups,
        usual_decimal_mark=mark,
        notes=file.notes,
    )
