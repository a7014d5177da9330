"""Reads one cell as text, a flag or a number. A cell that cannot be read raises `ValueError`."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

_NO_VALUE = {"na", "<na>", "n/a", "n.a.", "n/e", "nan", "null", "none", "-"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0_]+[!?])")
# What JAO, R and pandas write in place of a missing text.
_NO_TEXT = {"NA", "N/A", "<NA>", "nan", "NaN", "None", "null", "NULL"}
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "waar"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "falsch", "nein", "faux", "non"), False),
    **dict.fromkeys(("onwaar", "nee"), False),
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x00\x1a\ud800-\udfff]")
# What word processors and spreadsheets put in place of a typed character.
_AS_TYPED = str.maketrans("\xa0\u202f\u2009‐‑–−‘’", "   ----''")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class NotANumberError(ValueError):
    """A cell that holds words, where another might hold a number that is merely ambiguous."""


def to_text(cell: object) -> str | None:
    """The cell without stray blanks, or None where it is empty."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)  # a spreadsheet keeps the name 401 as 401.0
    text = str(cell)
    if not text.isascii() or not text.isprintable():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_AS_TYPED)
    return text.strip() or None


@lru_cache(maxsize=1 << 16, typed=True)  # each batch of a domain repeats the last one's names
def to_stated_text(cell: object) -> str | None:
    """As `to_text`, and None also where the cell says that it has no value."""
    text = to_text(cell)
    if is_spreadsheet_error(text):
        raise ValueError("is a spreadsheet's error or uncomputed formula. Put its value there")
    return None if text in _NO_TEXT else text


def is_spreadsheet_error(cell: object) -> bool:
    return isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell.strip()) is not None


def to_flag(cell: object) -> bool | None:
    """True or false, as programs and spreadsheets in western Europe write them."""
    text = _value_text(to_stated_text(cell) or "")
    if text is None:
        return None
    if text.casefold() not in _FLAGS:
        raise ValueError("is neither true nor false. Write one of the two")
    return _FLAGS[text.casefold()]


def to_number(cell: object, decimal_mark: Callable[[str], str | None]) -> float:
    """A finite number, or NaN for an empty cell.

    `decimal_mark` is asked only where the cell can be read in two ways, as ``1,234`` can. It is
    given the mark in the cell, and answers with the table's decimal mark if that is known.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        number = float(cell)
    elif (text := _number_text(cell)) is None:
        return math.nan
    else:
        number = _spelled_number(text, decimal_mark)
    if not math.isfinite(number):
        raise ValueError("is not a finite number. Correct or empty the cell")
    return number


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    marks: set[str] = set()
    for cell in cells:
        text = _number_text(cell) if isinstance(cell, str) else None
        if text is None or _EITHER_WAY.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
        elif grouped := _GROUPED.fullmatch(text):
            marks.update(grouped[2] or {",": ".", ".": ","}.get(grouped[1], ""))
    return marks


def _value_text(cell: object) -> str | None:
    text = to_text(cell)
    return None if text is None or text.casefold() in _NO_VALUE else text


def _number_text(cell: object) -> str | None:
    text = _value_text(cell)
    if text is None:
        return None
    # A spreadsheet marks a number that is kept as text with a leading apostrophe.
    return text.removeprefix("'")


def _spelled_number(text: str, decimal_mark: Callable[[str], str | None]) -> float:
    if doubtful := _EITHER_WAY.fullmatch(text):
        mark = doubtful[1]
        known = decimal_mark(mark)
        if known is None:
            raise ValueError(
                f"is ambiguous: the '{mark}' may mark decimals or thousands. "
                f"Write {text}0 for decimals, or {text.replace(mark, '')} for thousands"
            )
        return float(text.replace(mark, "." if mark == known else ""))
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise NotANumberError("is not a number. Correct or empty the cell")
