"""Splits a text into the cells below its header, and refuses rows that do not fit it."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from scrapers.errors import InputError
from scrapers.files import RawFile

_Cells = tuple[list[pa.ChunkedArray], Sequence[int]]

_BATCH_ROWS = 5_000
_BLANKS = " \t\xa0\x1a"

csv.field_size_limit(max(csv.field_size_limit(), 1 << 24))  # a line's geometry is one cell


def split(lines: Iterable[str], delimiter: str, quote: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, quotechar=quote, skipinitialspace=True)


@dataclass(frozen=True)
class Layout:
    """A text's header, the number of rows above it, and what separates and quotes its cells."""

    names: list[str]
    rows_above: int
    delimiter: str
    quote: str


def read_cells(file: RawFile, layout: Layout) -> tuple[list[pd.Series], Sequence[int]]:
    """The cells of each column, and the line on which each row starts."""
    columns, lines = _regular_cells(file, layout) or _any_cells(file, layout)
    return [pd.Series(pd.arrays.ArrowExtensionArray(column)) for column in columns], lines


def _regular_cells(file: RawFile, layout: Layout) -> _Cells | None:
    """Arrow's reader, ten times faster, for UTF-8 in which every line is one full row."""
    content, quote = file.content, layout.quote.encode()
    if not file.encoding.startswith("utf-8") or content.count(quote) % 2:
        return None
    padding = layout.delimiter.encode() + b" "
    if any(start in content for start in (padding + quote, padding + b" ", b"\n ")):
        return None  # Arrow overlooks a quotation mark that follows a blank
    keys = [str(position) for position in range(len(layout.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(skip_rows=layout.rows_above + 1, column_names=keys),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, quote_char=layout.quote),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowException:
        return None
    lines = range(layout.rows_above + 2, content.count(b"\n") + 1 + (not content.endswith(b"\n")))
    # An empty row and a repeated header both show in the first column.
    starts = pc.utf8_trim(table.column(0), _BLANKS + "\ufeff")
    is_odd = pc.is_in(starts, pa.array(["", layout.names[0]]))
    return None if len(table) != len(lines) or pc.any(is_odd).as_py() else (table.columns, lines)


def _any_cells(file: RawFile, layout: Layout) -> _Cells:
    # Cells go into Arrow a batch at a time: as Python strings they take eight times the memory.
    body = _rows(file, layout)
    lines: list[int] = []
    chunks: list[list[pa.Array]] = [[] for _ in layout.names]
    while batch := dict(islice(body, _BATCH_ROWS)):
        lines += batch
        for chunk, column in zip(chunks, zip(*batch.values(), strict=True), strict=True):
            chunk.append(pa.array(column, pa.string()))
    return [pa.chunked_array(chunk, "string") for chunk in chunks], lines


def _rows(file: RawFile, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header with their line numbers, each as wide as the header."""
    names, delimiter, quote = layout.names, layout.delimiter, layout.quote
    lines = _Lines(file)
    reader = split(lines, delimiter, quote)
    header_row = next(islice(reader, layout.rows_above, None))
    width = len(names)
    named_width = max(position for position, name in enumerate(names) if name) + 1
    start, full_rows, short_rows = reader.line_num + 1, 0, 0

    def refuse(cause: str) -> InputError:
        return InputError(f"{file.name}, row {start}: {cause}")

    try:
        for row in reader:
            if lines.exhausted:
                raise refuse(f"a quotation mark ({quote}) is never closed. Close or delete it.")
            if "".join(row).strip(_BLANKS) and not _repeats(row, header_row):
                if "".join(row[width:]).strip():
                    raise refuse(
                        f"it has {len(row)} cells, and the header {width}. "
                        f"Put quotation marks round a cell that holds a '{delimiter}'."
                    )
                if len(row) >= named_width:
                    full_rows += 1
                elif full_rows and not short_rows and not lines.last.endswith("\n"):
                    raise refuse(
                        f"the file ends after {len(row)} of the row's {width} cells, so it seems "
                        "cut off. Copy it again, or complete the row."
                    )
                else:
                    short_rows += 1
                yield start, row if len(row) == width else (row + [""] * width)[:width]
            start = reader.line_num + 1
    except csv.Error as error:
        raise refuse(f"it cannot be split into cells ({error}). Check its quotes.") from error


def _repeats(row: list[str], header: list[str]) -> bool:
    """Files that are pasted together repeat their header, and its byte-order mark."""
    return row[0].removeprefix("\ufeff").strip('"') == header[0] and row[1:] == header[1:]


class _Lines:
    """A text's lines, with what the CSV reader does not tell: how the text ended."""

    def __init__(self, file: RawFile) -> None:
        self._file = file
        self.last = ""
        self.exhausted = False

    def __iter__(self) -> Iterator[str]:
        for line in self._file.open_text():
            self.last = line
            yield line
        self.exhausted = True
