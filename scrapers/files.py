"""A file as it came: a name for messages, and bytes that are decoded on demand."""

import io
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from scrapers import parquet, workbooks
from scrapers.encodings import STRAY_BYTES, detect_encoding, is_guess
from scrapers.errors import InputError
from scrapers.limits import check_file_size

_HEAD_CHARACTERS = 1 << 16


@dataclass(frozen=True)
class RawFile:
    """A file on disk, a member of an archive, or a download.

    ``notes`` gathers what its readers had to assume or leave out. With ``chosen_sheets``, a
    workbook is seen as if it had no others.
    """

    name: str
    content: bytes = field(repr=False)
    chosen_sheets: dict[str, list[list[Any]]] | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list, repr=False, compare=False)

    @cached_property
    def encoding(self) -> str:
        """The encoding of a text file."""
        return detect_encoding(self.content)

    def open_text(self) -> io.TextIOWrapper:
        """The text as a stream, in which every kind of line end reads as a newline."""
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding, errors=STRAY_BYTES)

    @property
    def text(self) -> str:
        """The whole text."""
        return self.open_text().read()

    @cached_property
    def head(self) -> str:
        """The start of the text, which is enough to tell what it is."""
        return self.open_text().read(_HEAD_CHARACTERS) if self.is_text else ""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know of how the file was read."""
        notes = tuple(dict.fromkeys(self.notes))
        if not (self.is_text and is_guess(self.encoding)):
            return notes
        return (
            f"{self.name} is not in UTF-8, and was read as {self.encoding}. "
            "If names look wrong, save it as UTF-8.",
            *notes,
        )

    @property
    def is_text(self) -> bool:
        return not (self.is_workbook or self.is_parquet)

    @property
    def is_parquet(self) -> bool:
        return self.content.startswith(parquet.MARK)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A Parquet file's columns, its index among them."""
        return parquet.read_frame(self.name, self.content)

    @cached_property
    def is_workbook(self) -> bool:
        """Whether this is a spreadsheet's own file: xlsx, xlsb, xls or ods."""
        return workbooks.is_workbook(self.content)

    @cached_property
    def sheets(self) -> dict[str, list[list[Any]]]:
        """A workbook's cells, by sheet and row."""
        return self.chosen_sheets or workbooks.read_sheets(self.name, self.content)

    def by_sheet(self) -> list["RawFile"]:
        """A file for each of a workbook's sheets that is not empty; any other file as it is."""
        if not self.is_workbook:
            return [self]
        filled = {name: rows for name, rows in self.sheets.items() if rows}
        views = [RawFile(self.name, self.content, {name: rows}) for name, rows in filled.items()]
        return views if len(views) > 1 else [self]


def read_file(path: Path) -> RawFile:
    """A file on disk."""
    try:
        check_file_size(str(path), path.stat().st_size)
        return RawFile(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except MemoryError:
        raise InputError(f"{path} does not fit in memory. Split it, by day for instance.") from None
