"""A file as it came: a name for messages, and bytes that are decoded on demand."""

import io
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from scrapers import workbooks
from scrapers.encodings import STRAY_BYTES, detect_encoding, is_guess
from scrapers.errors import InputError
from scrapers.limits import check_file_size

_HEAD_CHARACTERS = 1 << 16


@dataclass(frozen=True)
class RawFile:
    """A file on disk, a member of an archive, or a download."""

    name: str
    content: bytes = field(repr=False)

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
        return self.open_text().read(_HEAD_CHARACTERS)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know of how the file was read."""
        if self.is_workbook or not is_guess(self.encoding):
            return ()
        return (
            f"{self.name} is not in UTF-8, and was read as {self.encoding}. "
            "If names look wrong, save it as UTF-8.",
        )

    @cached_property
    def is_workbook(self) -> bool:
        """Whether this is a spreadsheet's own file: xlsx, xlsb, xls or ods."""
        return workbooks.is_workbook(self.content)

    @cached_property
    def sheets(self) -> dict[str, list[list[Any]]]:
        """A workbook's cells, by sheet and row."""
        return workbooks.read_sheets(self.name, self.content)


def read_file(path: Path) -> RawFile:
    """A file on disk."""
    try:
        check_file_size(str(path), path.stat().st_size)
        return RawFile(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except MemoryError:
        raise InputError(f"{path} does not fit in memory. Split it, by day for instance.") from None
