"""A table whose columns are read by name and type, with errors that name the file and the row."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from datetime import tzinfo
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from scrapers.errors import InputError, suggestion
from scrapers.tables.autumn import second_pass
from scrapers.tables.cells import (
    NotANumberError,
    decimal_marks,
    is_spreadsheet_error,
    to_flag,
    to_number,
    to_stated_text,
)
from scrapers.tables.columns import Nested, distinct_cells, plain_numbers
from scrapers.tables.times import day_comes_first, to_time, zone_of_header

_LONGEST_QUOTE = 60
_MISSPELT = 0.85
_ROW_NUMBERS = re.compile(r"(unnamed\d+|index|level0|x|\d)?")
_DOTTED_DATE = re.compile(r"\s*\d\d?\.\d\d?\.\d\d")


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """A name without its letter case, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


class Table:
    """Cells under a header.

    Each reader takes a column's name, or several spellings of which the first present is read.
    An absent column reads as empty. With ``required``, an empty cell is an error. ``occurrence``
    picks one of several columns of one name.
    """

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

    def where_true(self, kept: pd.Series) -> "Table":
        """Some of the rows. What is read of them counts as read here."""
        positions = np.flatnonzero(kept)
        if len(positions) == len(self):
            return self
        cells = [pd.Series(column.array[positions], copy=False) for column in self._cells]
        rows = [self.rows[position] for position in positions.tolist()]
        part = Table(self.where, self.columns, cells, rows, notes=self._notes)
        part._asked, part._positions = self._asked, self._positions
        part._usual_decimal_mark, part._decimal_marks = (
            self._usual_decimal_mark,
            self._decimal_marks,
        )
        return part

    def converted(self, *names: str, by: Callable[[object], Any]) -> pd.Series:
        """Each cell through a function, which raises `ValueError` with the cause for a bad one."""
        return self._read(names, None, by, object)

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

    def distinct_rows(self, names: Sequence[str]) -> tuple["Table", np.ndarray]:
        """These columns with each combination of cells once, and which one each row here has."""
        columns = [self._column([name], None)[1] for name in names]
        codes = np.zeros(len(self), dtype=np.int64)
        for cells in columns:
            codes = pd.factorize(codes * (len(self) + 1) + distinct_cells(cells)[0] + 1)[0]
        firsts = np.unique(codes, return_index=True)[1]
        kept = [pd.Series(cells.array[firsts], copy=False) for cells in columns]
        return Table(self.where, names, kept, [self.rows[first] for first in firsts]), codes

    def text(self, *names: str, required: bool = False, occurrence: int | None = None) -> pd.Series:
        """Trimmed text, None where empty."""
        return self._read(names, occurrence, to_stated_text, object, required)

    def flags(self, *names: str, occurrence: int | None = None) -> pd.Series:
        """True, false or missing."""
        return self._read(names, occurrence, to_flag, "boolean")

    def choices(self, *names: str, among: Mapping[str, Any], required: bool = False) -> pd.Series:
        """The value for each cell's spelling, which must be one of `among`."""
        values = {column_key(spelling): value for spelling, value in among.items()}

        def choose(cell: object) -> Any:
            text = to_stated_text(cell)
            if text is not None and column_key(text) not in values:
                hint = suggestion(text, among) or f" Write one of {', '.join(among)}"
                raise ValueError(f"is not known.{hint}")
            return None if text is None else values[column_key(text)]

        return self._read(names, None, choose, object, required)

    def numbers(
        self,
        *names: str,
        required: bool = False,
        lenient: bool = False,
        occurrence: int | None = None,
    ) -> pd.Series:
        """Floats, NaN where empty. A spreadsheet's error is a gap that is noted, as words are
        with `lenient`.
        """
        header, cells = self._column(names, occurrence)
        plain = plain_numbers(cells)
        if plain is not None and not (required and plain.isna().any()):
            return plain

        @cache
        def decimal_mark(mark: str) -> str | None:
            marks = decimal_marks(cells.dropna().unique()) or self._decimal_marks
            if not marks and mark == self._usual_decimal_mark:
                return mark
            return next(iter(marks)) if len(marks) == 1 else None

        unparsed: list[object] = []

        def convert(cell: object) -> float:
            try:
                return to_number(cell, decimal_mark)
            except NotANumberError:
                if not (lenient or is_spreadsheet_error(cell)):
                    raise
                unparsed.append(cell)
                return np.nan

        values = self._read(names, occurrence, convert, float, required)
        if unparsed:
            places = np.flatnonzero(cells.isin(unparsed))
            self.note(
                f"'{unparsed[0]}' in row {self.rows[places[0]]} of column {header} is no number, "
                f"and is read as empty. Cells like it: {len(places):,}."
            )
        return values

    def times(
        self,
        *names: str,
        day_first: bool | None = None,
        zone: tzinfo | None = None,
        series: Sequence[pd.Series] | None = None,
        required: bool = True,
    ) -> pd.Series:
        """Times in UTC. One with no offset is in `zone`, or else in that of the header.

        Where the columns that name each row's `series` are given, the order of the rows may tell
        the two passes of the repeated autumn hour apart.
        """
        header, cells = self._column(names, None)
        assumed = zone or zone_of_header(header)
        shown = day_comes_first(distinct_cells(cells)[1])
        order = day_first if shown is None else shown

        def read(fold: int | None) -> pd.Series:
            convert = partial(to_time, zone=assumed, day_first=order, fold=fold)
            return self._read(names, None, convert, "datetime64[ns, UTC]", required)

        if series is None:
            return read(None)
        first = read(0)
        if not any(time.month == 10 and time.hour == 0 for time in first.unique()):
            return first
        second = read(1)
        is_second = second_pass(first, first < second, series)
        return read(None) if is_second is None else first.mask(is_second, second)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        distinct = [distinct_cells(cells)[1] for cells in self._cells]
        marks: set[str] = set().union(*map(decimal_marks, distinct))
        has_dotted_dates = any(_DOTTED_DATE.match(str(cells[0])) for cells in distinct if cells)
        # Semicolons and dotted dates together are a German spreadsheet's.
        is_german = self._usual_decimal_mark is None and has_dotted_dates
        return marks or ({","} if is_german else set())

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
        codes, distinct = distinct_cells(cells)
        values = []
        for code, cell in enumerate(distinct):
            try:
                if isinstance(cell, Nested):
                    raise ValueError("is not a single value. Correct it")
                values.append(convert(cell))
            except (ValueError, OverflowError) as fault:
                cause = f"'{str(cell).strip()[:_LONGEST_QUOTE]}' in column {header} {fault}"
                ending = "" if cause.endswith("?") else "."
                raise self.error(int(np.argmax(codes == code)), cause + ending) from None
        # A missing cell has the code -1, and so takes the last value.
        known = pd.Series([*values, None], dtype=dtype)
        column = pd.Series(known.array[codes], dtype=known.dtype, copy=False)
        if required and column.isna().any():
            cause = f"column {header} is empty. Fill it in, or delete the row."
            raise self.error(int(column.isna().argmax()), cause)
        return column
