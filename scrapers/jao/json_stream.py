"""Moves along a JSON text of which one block is in memory: a day's reply can be 500 MB."""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.json

from scrapers.errors import InputError
from scrapers.files import RawFile

Record = dict[str, Any]
Batch: TypeAlias = pa.StructArray | list[Record]

BLOCK_CHARACTERS = 1 << 24
_MOST_DECODED_ROWS = 20_000
_DEEPEST = 20
_ARROW_OPTIONS = pyarrow.json.ReadOptions(block_size=BLOCK_CHARACTERS // 4)
_NO_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_BLANKS = re.compile(r"\s*")
_FIRST_KEY = re.compile(r'\{\s*"\w+"')
_LIST_END = re.compile(r"\}\s*\]")


class JsonStream:
    """Errors name the line."""

    def __init__(self, file: RawFile, block_characters: int) -> None:
        self._file = file
        self._block_characters = block_characters
        self._source = file.open_text()
        self._decode = json.JSONDecoder().raw_decode
        self._text = ""
        self._position = 0
        self._characters_before = 0
        self._is_all_read = False

    def peek(self) -> str:
        """The next character that is no blank, or nothing at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._position)
            self._position = blanks.end() if blanks else self._position
            if self._position < len(self._text) or self._is_all_read:
                return self._text[self._position : self._position + 1]
            self._read_on()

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
        self._look_ahead()
        try:
            value, self._position = self._decode(self._text, self._position)
        except json.JSONDecodeError as error:
            raise self._fault(error.msg.lower(), error.pos) from error
        except (RecursionError, ValueError) as error:
            raise self._fault("a value is too long or too deep", self._position) from error
        return value

    def batches(self) -> Iterator[Batch]:
        """The objects of the list that starts here: from Arrow, or else from Python's decoder."""
        self.take("[")
        if self.peek() == "]":
            self.take("]")
            return
        while True:
            rows = self._rows_by_arrow()
            yield self._rows_by_decoder() if rows is None else rows
            if self.take(",]") == "]":
                return

    def _rows_by_arrow(self) -> pa.StructArray | None:
        """The block's whole rows, read on all cores and with no Python object for a cell.

        Where rows end is guessed from their first key, and a wrong guess is no valid JSON. Arrow
        also declines mixed types and damage, which the decoder then reads or reports.
        """
        self._look_ahead()
        first_key = _FIRST_KEY.match(self._text, self._position)
        if first_key is None or (end := self._end_of_rows(first_key[0])) <= self._position:
            return None
        text = _one_row_a_line(self._text[self._position : end], first_key[0])
        if _depth(text) > _DEEPEST:  # Arrow's parser would overflow the stack
            return None
        try:
            table = pyarrow.json.read_json(pa.BufferReader(text), _ARROW_OPTIONS)
        except pa.ArrowException:
            return None
        self._position = end
        return table.combine_chunks().to_batches()[0].to_struct_array()

    def _end_of_rows(self, first_key: str) -> int:
        last_start = self._text.rfind(first_key)
        if not self._is_all_read:
            return self._text.rfind("}", 0, last_start) + 1
        ends = _LIST_END.finditer(self._text, last_start)
        return max((end.start() + 1 for end in ends), default=0)

    def _rows_by_decoder(self) -> list[Record]:
        records: list[Record] = []
        while True:
            records.append(self.value())
            if not isinstance(records[-1], dict):
                raise self._fault("expecting a row in braces", self._position)
            if len(records) == _MOST_DECODED_ROWS or self.peek() != ",":
                return records
            self.take(",")

    def _look_ahead(self) -> None:
        """Read on until a value that fails to decode is wrong, and not just cut by the block."""
        self.peek()
        longest_value = self._block_characters // 16
        while len(self._text) - self._position < longest_value and not self._is_all_read:
            self._read_on()

    def _read_on(self) -> None:
        block = self._source.read(self._block_characters)
        self._is_all_read = len(block) < self._block_characters
        self._characters_before += self._position
        self._text, self._position = self._text[self._position :] + block, 0

    def _fault(self, cause: str, position: int) -> InputError:
        line = self._file.open_text().read(self._characters_before + position).count("\n") + 1
        return InputError(
            f"{self._file.name}, line {line}: the JSON is cut off or damaged ({cause}). "
            "Download the file again."
        )


def _one_row_a_line(rows: str, first_key: str) -> bytes:
    rows, first_key = rows.replace("\n", " "), first_key.replace("\n", " ")
    return re.sub(rf"\}}\s*,\s*(?={re.escape(first_key)})", "}\n", rows).encode()


def _depth(text: bytes) -> int:
    """How deeply a JSON text nests. Brackets in strings do not count."""
    if b"\\" in text:
        text = re.sub(rb"\\.", b"", text)
    marks = np.frombuffer(text.translate(None, _NO_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))]
    return int(np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1).cumsum().max())
