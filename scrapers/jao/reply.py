"""Reads the JSON replies of JAO's publication tool into the flat columns of its CSV exports."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.jao.json_stream import BLOCK_CHARACTERS, Batch, JsonStream, Record
from scrapers.parsed import Paging
from scrapers.tables import Table, column_key

_START = re.compile(r'\s*(\{.*?"(data|rejected)"\s*:|\[\s*\{.*?"dateTimeUtc")', re.I | re.S)
_NESTED = "contingencies"


def is_reply(file: RawFile) -> bool:
    """Whether a file starts as a reply does, or as its list of rows saved alone."""
    return _START.match(file.head) is not None


class Reply:
    """A reply's rows, and its envelope, which is known once the rows have been read."""

    def __init__(self, file: RawFile, block_characters: int = BLOCK_CHARACTERS) -> None:
        self._file = file
        self._stream = JsonStream(file, block_characters)
        self._envelope: Record = {}
        self._row_count = 0

    def tables(self) -> Iterator[Table]:
        """The rows, a batch at a time."""
        file = self._file
        for batch in _one_ahead(_batches(file, self._stream, self._envelope)):
            fields = _decoded_fields(batch) if isinstance(batch, list) else _arrow_fields(batch)
            columns: dict[str, pd.Series] = {}
            for name, cells in fields.items():
                if column_key(name) == _NESTED:
                    columns |= _flat_contingencies(file, cells)
                else:
                    columns[name.strip()] = cells.astype(float) if cells.dtype == int else cells
            rows = range(self._row_count + 1, self._row_count + 1 + len(batch))
            self._row_count += len(batch)
            yield Table(file.name, list(columns), list(columns.values()), rows, notes=file.notes)

    @property
    def paging(self) -> Paging:
        stated = (self._envelope.get(name) for name in ("totalrowswithfilter", "totalrows"))
        totals = [total for total in stated if isinstance(total, int)]
        return Paging(self._row_count, next(iter(totals), None), len(set(totals)) > 1)


def _one_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Arrow reads the next batch, free of Python's lock, while this one is converted."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch


def _batches(file: RawFile, stream: JsonStream, envelope: Record) -> Iterator[Batch]:
    if stream.peek() == "[":
        yield from stream.batches()
        stream.expect_end()
        return
    stream.take("{")
    while True:
        key = column_key(str(stream.value()))
        stream.take(":")
        if key == "data" and stream.peek() == "[":
            yield from stream.batches()
        else:
            envelope[key] = stream.value()
        if stream.take(",}") == "}":
            break
    stream.expect_end()
    if str(envelope.get("rejected")).casefold() == "true":
        raise InputError(
            f"{file.name} is JAO's refusal of a request ({envelope.get('messages')}). "
            "Download it again."
        )
    if envelope.get("data"):
        raise InputError(f"{file.name} is not one of JAO's replies: its data are no list of rows.")


def _decoded_fields(records: list[Record]) -> dict[str, pd.Series]:
    return dict(pd.DataFrame(records).items())


def _arrow_fields(rows: pa.StructArray) -> dict[str, pd.Series]:
    fields: dict[str, pd.Series] = {}
    for field, cells in zip(rows.type, rows.flatten(), strict=True):
        is_list_of_objects = pa.types.is_list(field.type) and pa.types.is_struct(cells.values.type)
        if column_key(field.name) == _NESTED and is_list_of_objects:
            fields |= _numbered_fields(cells)
        elif pa.types.is_string(field.type):
            fields[field.name] = pd.Series(pd.arrays.ArrowExtensionArray(cells))
        elif pa.types.is_nested(field.type):
            fields[field.name] = pd.Series(cells.to_pylist(), dtype=object)
        else:
            fields[field.name] = cells.to_pandas()
    return fields


def _numbered_fields(lists: pa.ListArray) -> dict[str, pd.Series]:
    """As `_flat_contingencies`, without a Python object for each entry."""
    offsets = lists.offsets.to_numpy()
    lengths = np.diff(offsets)
    return {
        f"cont{name}{index + 1}": cells
        for index in range(lengths.max())
        for name, cells in _arrow_fields(
            lists.values.take(pa.array(offsets[:-1] + index, mask=lengths <= index))
        ).items()
    }


def _flat_contingencies(file: RawFile, cells: pd.Series) -> dict[str, pd.Series]:
    """A column for each field of the first entry, of the second, and so on."""
    flat = []
    for entries in cells.where(cells.notna(), None):
        entries = entries if isinstance(entries, list) else [entries]
        if not all(entry is None or isinstance(entry, dict) for entry in entries):
            raise InputError(
                f"{file.name}: the contingencies {str(entries)[:60]} are no list of branches. "
                "Download the file again."
            )
        flat.append(
            {
                f"cont{field}{number}": value
                for number, entry in enumerate(entries, start=1)
                for field, value in (entry or {}).items()
            }
        )
    return _decoded_fields(flat)
