"""Reads the JSON replies of JAO's publication tool as a stream: a day can be 500 MB."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.tables import Table, column_key

Record = dict[str, Any]

_BLOCK_CHARACTERS = 1 << 22
_BATCH_ROWS = 20_000
_BLANKS = re.compile(r"\s*")
_START = re.compile(r'\s*(\{.*?"(data|rejected)"\s*:|\[\s*\{.*?"dateTimeUtc")', re.I | re.S)


def is_reply(file: RawFile) -> bool:
    """Whether a file starts as a reply does, or as its list of rows saved alone."""
    return _START.match(file.head) is not None


def read_tables(file: RawFile) -> Iterator[Table]:
    """The reply's rows, a batch at a time, in the flat columns of the site's CSV export."""
    records, first = _records(file), 1
    while batch := list(islice(records, _BATCH_ROWS)):
        frame = pd.DataFrame(batch)
        columns: dict[str, pd.Series] = {}
        for name, cells in frame.items():
            if column_key(name) == "contingencies":
                columns |= _flat_contingencies(file, cells)
            else:
                columns[name.strip()] = cells.astype(float) if cells.dtype == int else cells
        rows = range(first, first + len(batch))
        yield Table(file.name, list(columns), list(columns.values()), rows)
        first += len(batch)


def _flat_contingencies(file: RawFile, cells: pd.Series) -> dict[str, pd.Series]:
    codes, _ = pd.factorize(cells.map(repr))
    flat = []
    for entries in cells[~pd.Series(codes).duplicated()]:
        entries = entries if isinstance(entries, list) else [entries]
        if not all(isinstance(e, dict) or e is None or e != e for e in entries):
            raise InputError(
                f"{file.name}: the contingencies {str(entries)[:60]} are no list of branches. "
                "Download the file again."
            )
        flat.append(
            {
                f"cont{field}{number}": value
                for number, entry in enumerate(entries, start=1)
                if isinstance(entry, dict)
                for field, value in entry.items()
            }
        )
    return dict(pd.DataFrame(flat).take(codes).reset_index(drop=True).items())


def _records(file: RawFile) -> Iterator[Record]:
    stream = _JsonStream(file)
    if stream.peek() == "[":
        yield from stream.objects()
        stream.expect_end()
        return
    envelope: Record = {}
    stream.take("{")
    while True:
        key = column_key(str(stream.value()))
        stream.take(":")
        if key == "data" and stream.peek() == "[":
            yield from stream.objects()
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


class _JsonStream:
    """The standard decoder, moved along a text of which one block is in memory."""

    def __init__(self, file: RawFile) -> None:
        self._name = file.name
        self._source = file.open_text()
        self._decode = json.JSONDecoder().raw_decode
        self._text = ""
        self._position = 0
        self._lines_before = 0

    def peek(self) -> str:
        """The next character that is no blank, or nothing at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._position)
            self._position = blanks.end() if blanks else self._position
            if self._position < len(self._text) or not self._read_on():
                return self._text[self._position : self._position + 1]

    def take(self, expected: str) -> str:
        """Pass one of the expected characters."""
        character = self.peek()
        if not character or character not in expected:
            raise self._fault(f"expecting {' or '.join(expected)}", self._position)
        self._position += 1
        return character

    def expect_end(self) -> None:
        """Refuse further text, as there is in two replies pasted together."""
        if self.peek().strip("\x1a\x00"):
            raise self._fault("more text follows the reply", self._position)

    def value(self) -> Any:
        """The next value, whole."""
        self.peek()
        # No row is as long as half a block, so a value that fails here is wrong, not just cut.
        if len(self._text) - self._position < _BLOCK_CHARACTERS // 2:
            self._read_on()
        try:
            value, self._position = self._decode(self._text, self._position)
        except json.JSONDecodeError as error:
            raise self._fault(error.msg.lower(), error.pos) from error
        except (RecursionError, ValueError) as error:
            raise self._fault("a value is too long or too deep", self._position) from error
        return value

    def objects(self) -> Iterator[Record]:
        """The objects of the list that starts here."""
        self.take("[")
        if self.peek() == "]":
            self.take("]")
            return
        while True:
            record = self.value()
            if not isinstance(record, dict):
                raise self._fault("expecting a row in braces", self._position)
            yield record
            if self.take(",]") == "]":
                return

    def _read_on(self) -> bool:
        block = self._source.read(_BLOCK_CHARACTERS)
        if block:
            self._lines_before += self._text.count("\n", 0, self._position)
            self._text, self._position = self._text[self._position :] + block, 0
        return bool(block)

    def _fault(self, cause: str, position: int) -> InputError:
        line = self._lines_before + self._text.count("\n", 0, position) + 1
        return InputError(
            f"{self._name}, line {line}: the JSON is cut off or damaged ({cause}). "
            "Download the file again."
        )
