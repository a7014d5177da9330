"""A table whose columns are read by name and type, with errors that name the file and the row."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from scrapers.errors import InputError, suggestion
from scrapers.tables.cells import NotANumberError, decimal_marks, to_flag, to_number, to_stated_text
from scrapers.tables.columns import Nested, distinct_cells, plain_numbers
from scrapers.tables.times import MARKET_TIME, day_comes_first, to_time

_LONGEST_QUOTE = 60
_MISSPELT = 0.85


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
    ) -> None:
        """`rows` are the rows' numbers in the file, and `groups` an upper row of the header."""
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

    def refuse_misspelt(self, known: Sequence[str]) -> None:
        """Raise for an extra column that is nearly an absent one: passing it over would mislead."""
        absent = {column_key(name): name for name in known if not self.has(name)}
        keys = {column_key(name) for name in known}
        for column in self.columns:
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
        """Floats, NaN where empty. With `lenient`, NaN also where a cell holds no number."""
        cells = self._column(names, occurrence)[1]
        plain = plain_numbers(cells)
        if plain is not None and not (required and plain.isna().any()):
            return plain

        @cache
        def decimal_mark(mark: str) -> str | None:
            marks = decimal_marks(cells.dropna().unique()) or self._decimal_marks
            if not marks and mark == self._usual_decimal_mark:
                return mark
            return next(iter(marks)) if len(marks) == 1 else None

        def convert(cell: object) -> float:
            try:
                return to_number(cell, decimal_mark)
            except NotANumberError:
                if lenient:
                    return np.nan
                raise

        return self._read(names, occurrence, convert, float, required)

    def times(self, *names: str, day_first: bool | None = None) -> pd.Series:
        """Times in UTC. One with no offset is UTC if the header says so, else Brussels time."""
        header, cells = self._column(names, None)
        zone = UTC if "utc" in header.casefold() else MARKET_TIME
        shown = day_comes_first(distinct_cells(cells)[1])
        order = day_first if shown is None else shown
        return self._read(
            names, None, lambda cell: to_time(cell, zone, order), "datetime64[ns, UTC]", True
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return set().union(*(decimal_marks(distinct_cells(cells)[1]) for cells in self._cells))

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
        column = pd.Series([*values, None], dtype=dtype).take(codes).reset_index(drop=True)
        if required and column.isna().any():
            cause = f"column {header} is empty. Fill it in, or delete the row."
            raise self.error(int(column.isna().argmax()), cause)
        return column
