"""Reads the static grid model's workbook, or one of its sheets saved as text."""

import re
from pathlib import PurePath

import pandas as pd

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key, find_table, read_table
from scrapers.tables.cells import to_text
from scrapers.tables.finding import Required, missing_columns

KIND = "static grid model"
PERIODS = range(1, 7)

# Spellings shift between releases. Case, blanks and punctuation play no part.
_LINE_NAME = ("NE_name", "Network element name", "Line name", "Name")
_TRANSFORMER_NAME = ("Full Name", "NE_name", "Name")
_EIC = ("EIC_Code", "EIC")
_REACTANCE = ("Reactance_X(Ω)", "Reactance_X(Ohm)", "Reactance_X(?)", "Reactance (Ω)", "Reactance")
_VOLTAGE = ("Voltage_level(kV)", "Voltage_level", "Voltage (kV)")
_COMMENT = ("Comment", "Comments")
_LINE_MARKS: Required = [_EIC, "TSO", _VOLTAGE]
_TRANSFORMER_MARKS: Required = [_EIC, "TSO", "Primary"]
_SHEET_MARKS = {"lines": _LINE_MARKS, "tielines": _LINE_MARKS, "transformers": _TRANSFORMER_MARKS}
_EIC_PATTERN = re.compile(r"\d\d[A-Z][A-Z0-9-]{11,14}")
_ANGLE = "Angle Regulation δu (%)"
_TWO_STEPS = r"^[+±]?(\d+(?:\.\d+)?) ?[/;] ?[+±-]?(\d+(?:\.\d+)?)$"


def parse(file: RawFile) -> Parsed | None:
    """The lines, tie-lines and transformers, or None if the file is something else."""
    lines: list[pd.DataFrame] = []
    transformers: list[pd.DataFrame] = []
    unread: list[str] = []
    for sheet in file.sheets if file.is_workbook else [None]:
        if find_table(file, _TRANSFORMER_MARKS, sheet=sheet) is not None:
            required = [*_TRANSFORMER_MARKS, _TRANSFORMER_NAME, "Secondary", _REACTANCE]
            table = read_table(file, required, sheet=sheet, header_rows=2)
            transformers.append(_transformers(table))
        elif find_table(file, _LINE_MARKS, sheet=sheet) is not None:
            required = [*_LINE_MARKS, _LINE_NAME, _REACTANCE]
            table = read_table(file, required, sheet=sheet, header_rows=2)
            lines.append(_lines(table, _lists_tie_lines(table, sheet or file.name)))
        elif sheet and column_key(sheet) in _SHEET_MARKS:
            unread.append(sheet)
    found = {"static_grid_lines": lines, "static_grid_transformers": transformers}
    frames = {name: pd.concat(parts, ignore_index=True) for name, parts in found.items() if parts}
    if not frames:
        return None
    if unread:
        raise missing_columns(file, _SHEET_MARKS[column_key(unread[0])], unread[0])
    if all(frame.empty for frame in frames.values()):
        raise InputError(f"{file.name} lists no branch. Download the static grid model again.")
    return Parsed(KIND, frames)


def _lists_tie_lines(table: Table, title: str) -> bool:
    if "tieline" in column_key(PurePath(title).name):
        return True
    return table.has("TSO Share until border Length_(km)")


def _lines(table: Table, is_tie_line: bool) -> pd.DataFrame:
    seasonal = {f"imax_period_{n}_a": table.numbers(f"Period {n}", lenient=True) for n in PERIODS}
    return pd.DataFrame(
        {
            **_identity(table, _LINE_NAME),
            "substation_from": _stations(table, 1),
            "substation_to": _stations(table, 2),
            "is_tie_line": is_tie_line,
            "voltage_kv": _parameter(table, _VOLTAGE),
            "reactance_ohm": _parameter(table, _REACTANCE),
            "length_km": _parameter(table, ("Length_(km)", "Length")),
            "imax_fixed_a": table.numbers("Fixed", lenient=True),
            **seasonal,
        }
    )


def _transformers(table: Table) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **_identity(table, _TRANSFORMER_NAME),
            "primary_kv": _parameter(table, ("Primary",)),
            "secondary_kv": _parameter(table, ("Secondary",)),
            "reactance_ohm": _parameter(table, _REACTANCE),
            "imax_fixed_a": table.numbers("Fixed", lenient=True),
            "imax_min_a": table.numbers("Min", lenient=True),
            "imax_max_a": table.numbers("Max", lenient=True),
            "angle_regulation_pct": _angle_regulation(table),
        }
    )


def _identity(table: Table, name_column: tuple[str, ...]) -> dict[str, pd.Series]:
    # Besides codes, the column holds "N.A.", and two codes for transformers that are listed as one.
    codes = table.text(*_EIC, lenient=True).map(
        lambda cell: " ".join(_EIC_PATTERN.findall(cell.upper())) or None, na_action="ignore"
    )
    names = [
        " ".join(name.split()) if name else f"unnamed, row {row}"
        for name, row in zip(table.text(*name_column, lenient=True), table.rows, strict=True)
    ]
    return {
        "name": pd.Series(names, dtype=object),
        "eic": codes,
        "tso": table.text("TSO", lenient=True),
        "comment": table.text(*_COMMENT, lenient=True),
    }


def _stations(table: Table, end: int) -> pd.Series:
    """Both ends' columns are named Full_name, and only the row above tells them apart."""
    names = (f"Substation_{end} Full_name", f"Substation_{end}")
    if table.has(*names):
        return table.text(*names, lenient=True)
    if sum(column_key(name) == "fullname" for name in table.columns) != 2:
        raise InputError(
            f"{table.where} has no column Full_name under Substation_{end}. Add or rename it."
        )
    return table.text("Full_name", occurrence=end - 1, lenient=True)


def _parameter(table: Table, names: tuple[str, ...]) -> pd.Series:
    """Numbers that the grid needs. Words in a few cells are a warning, and in most an error."""
    values = table.numbers(*names, lenient=True)
    is_unread = values.isna() & table.converted(*names, by=to_text).notna()
    return table.numbers(*names) if is_unread.sum() > len(table) / 2 else values


def _angle_regulation(table: Table) -> pd.Series:
    """A shifter with two ranges of taps lists both steps, as in ``0,8/1,25``. The larger counts."""
    texts = table.converted(_ANGLE, by=to_text).fillna("").astype(str)
    steps = texts.str.replace(",", ".").str.extract(_TWO_STEPS).astype(float).max(axis=1)
    others = table.where_true(steps.isna()).numbers(_ANGLE, lenient=True)
    return steps.fillna(others.set_axis(steps.index[steps.isna()]))
