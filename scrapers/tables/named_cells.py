"""Columns found by name, with errors and notes that name the file and the row."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from scrapers.errors import InputError
from scrapers.tables.columns import Nested, distinct_cells

_LONGEST_QUOTE = 60
_MISSPELT = 0.85
_ROW_NUMBERS = re.compile(r"(unnamed\d+|index|level0|x|\d)?")


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """A name without its letter case, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


class NamedCells:
    """Cells under a header, and the record of which columns were asked for."""

    def __init__(
        self,
        where: str,
        columns: Sequence[str],
        cells: Sequence[pd.Series],
        rows: Sequence[int],
        *,
        groups: Sequence[str] = (),
        usual_decimal_mark: str | None = ".",
        notes: list[str] | None = None,
    ) -> None:
        """`rows` are the rows' numbers in the file, and `groups` an upper row of the header.

        What the user should know of the reading is added to `notes`.
        """
        self._notes = [] if notes is None else notes
        self._asked: set[int] = set()
        self.where = where
        self.columns = tuple(columns)
        self.rows = rows
        self._cells = cells
        self._usual_decimal_mark = usual_decimal_mark
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(columns):
            group = groups[position] if groups else ""
            for key in {column_key(name), column_key(group + name)}:
                self._positions.setdefault(key, []).append(position)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, *names: str) -> bool:
        """Whether any of these columns is there."""
        return any(column_key(name) in self._positions for name in names)

    def error(self, position: int, cause: str) -> InputError:
        """The error to raise for the row at this position."""
        return InputError(f"{self.where}, row {self.rows[position]}: {cause}")

    def note(self, text: str) -> None:
        """Warn the user of something in this table."""
        self._notes.append(f"{self.where}: {text}")

    def header(self, *names: str) -> str:
        """The first of these columns that is there, as the file spells it."""
        return self._column(names, None)[0]

    def unread(self, ignored: Sequence[str] = ()) -> list[str]:
        """The columns with any value that no reader has asked for, other than row numbers."""
        keys = set(map(column_key, ignored))
        return [
            name
            for position, name in enumerate(self.columns)
            if position not in self._asked
            and column_key(name) not in keys
            and not (position == 0 and _ROW_NUMBERS.fullmatch(column_key(name)))
            and any(str(cell).strip() for cell in distinct_cells(self._cells[position])[1])
        ]

    def note_unread(self, ignored: Sequence[str] = ()) -> list[str]:
        """Warn of the `unread` columns, and return them."""
        if unread := self.unread(ignored):
            self.note(f"these columns are not known, and are not read: {', '.join(unread)}.")
        return unread

    def refuse_misspelt(self, known: Sequence[str], among: Sequence[str] | None = None) -> None:
        """Raise for an extra column that is nearly an absent one: passing it over would mislead."""
        absent = {column_key(name): name for name in known if not self.has(name)}
        keys = {column_key(name) for name in known}
        for column in self.columns if among is None else among:
            near = get_close_matches(column_key(column), absent, n=1, cutoff=_MISSPELT)
            if near and column_key(column) not in keys:
                raise InputError(
                    f"{self.where} has an unknown column '{column}'. "
                    f"Did you mean '{absent[near[0]]}'? Rename or delete it."
                )

    def converted(self, *names: str, by: Callable[[object], Any]) -> pd.Series:
        """Each cell through a function, which raises `ValueError` with the cause for a bad one."""
        return self._read(names, None, by, object)

    def _column(self, names: Sequence[str], occurrence: int | None) -> tuple[str, pd.Series]:
        for name in names:
            positions = self._positions.get(column_key(name), [])
            if occurrence is not None:
                positions = positions[occurrence : occurrence + 1]
            if any(not self._cells[p].equals(self._cells[positions[0]]) for p in positions[1:]):
                raise InputError(
                    f"{self.where} has {len(positions)} columns named '{name}', which differ. "
                    "Keep one of them."
                )
            if positions:
                self._asked.update(positions)
                return self.columns[positions[0]], self._cells[positions[0]]
        return names[0], pd.Series(np.nan, index=range(len(self)))

    def _read(
        self,
        names: Sequence[str],
        occurrence: int | None,
        convert: Callable[[object], Any],
        dtype: Any,
        required: bool = False,
    ) -> pd.Series:
        """Convert each distinct cell once: a day of constraints repeats most of its cells."""
        header, cells = self._column(names, occurrence)
        label = f"column {header}" if header else "the first column"
        codes, distinct = distinct_cells(cells)
        values = []
        for code, cell in enumerate(distinct):
            try:
                if isinstance(cell, Nested):
                    raise ValueError("is not a single value. Correct it")
                values.append(convert(cell))
            except (ValueError, OverflowError) as fault:
                cause = f"'{str(cell).strip()[:_LONGEST_QUOTE]}' in {label} {fault}"
                ending = "" if cause.endswith("?") else "."
                raise self.error(int(np.argmax(codes == code)), cause + ending) from None
        # A missing cell has the code -1, and so takes the last value.
        known = pd.Series([*values, None], dtype=dtype)
        column = pd.Series(known.array[codes], dtype=known.dtype, copy=False)
        if required and column.isna().any():
            cause = f"{label} is empty. Fill it in, or delete the row."
            raise self.error(int(column.isna().argmax()), cause)
        return column
