"""A table whose columns are read by name and type."""

import re
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from scrapers.errors import suggestion
from scrapers.tables.autumn import second_pass
from scrapers.tables.cells import (
    NotANumberError,
    decimal_marks,
    is_spreadsheet_error,
    to_flag,
    to_number,
    to_stated_text,
)
from scrapers.tables.columns import distinct_cells, plain_numbers
from scrapers.tables.named_cells import NamedCells, column_key
from scrapers.tables.times import day_comes_first, to_time, zone_of_header

_DOTTED_DATE = re.compile(r"\s*\d\d?\.\d\d?\.\d\d")


class Table(NamedCells):
    """Cells under a header, read as texts, flags, numbers or times.

    Each reader takes a column's name, or several spellings of which the first present is read.
    An absent column reads as empty. With ``required``, an empty cell is an error. ``occurrence``
    picks one of several columns of one name.
    """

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

    def distinct_rows(self, names: Sequence[str]) -> tuple["Table", np.ndarray]:
        """These columns with each combination of cells once, and which one each row here has."""
        columns = [self._column([name], None)[1] for name in names]
        codes = np.zeros(len(self), dtype=np.int64)
        for cells in columns:
            codes = pd.factorize(codes * (len(self) + 1) + distinct_cells(cells)[0] + 1)[0]
        firsts = np.unique(codes, return_index=True)[1]
        kept = [pd.Series(cells.array[firsts], copy=False) for cells in columns]
        return Table(self.where, names, kept, [self.rows[first] for first in firsts]), codes

    def text(
        self,
        *names: str,
        required: bool = False,
        lenient: bool = False,
        occurrence: int | None = None,
    ) -> pd.Series:
        """Trimmed text, None where empty. With `lenient`, a spreadsheet's error is only noted."""
        header, cells = self._column(names, occurrence)
        errors = list(filter(is_spreadsheet_error, distinct_cells(cells)[1])) if lenient else []
        self._note_gaps(header, cells, errors, "text")

        def convert(cell: object) -> str | None:
            return None if cell in errors else to_stated_text(cell)

        return self._read(
            names, occurrence, convert if errors else to_stated_text, object, required
        )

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
        self._note_gaps(header, cells, unparsed, "number")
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

    def _note_gaps(self, header: str, cells: pd.Series, unparsed: list[object], noun: str) -> None:
        if unparsed:
            places = np.flatnonzero(cells.isin(unparsed))
            self.note(
                f"'{unparsed[0]}' in row {self.rows[places[0]]} of column {header} is no {noun}, "
                f"and is read as empty. Cells like it: {len(places):,}."
            )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        distinct = [distinct_cells(cells)[1] for cells in self._cells]
        marks: set[str] = set().union(*map(decimal_marks, distinct))
        has_dotted_dates = any(_DOTTED_DATE.match(str(cells[0])) for cells in distinct if cells)
        # Semicolons and dotted dates together are a German spreadsheet's.
        is_german = self._usual_decimal_mark is None and has_dotted_dates
        return marks or ({","} if is_german else set())
