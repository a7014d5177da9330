"""Opens a spreadsheet's own file: xlsx, xlsb, xls or ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from defusedxml.ElementTree import ParseError, fromstring
from python_calamine import CalamineError, CalamineWorkbook

from scrapers.errors import InputError
from scrapers.limits import ARCHIVE_FAULTS, MAX_SHEET_CELLS, UnpackingBudget

ZIP_MARK = b"PK"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_START_BYTES = 4096
_STATED_CORNER = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*(?<!/)>.*?<v>([^<]*)</v>', re.S)
_UNCOMPUTED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_UNCOMPUTED = "#FORMULA!"


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP_MARK):
        return content.startswith(_OLD_OFFICE_MARK)
    try:
        return not _WORKBOOK_MEMBERS.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except ARCHIVE_FAULTS:
        return False


def read_sheets(name: str, content: bytes) -> dict[str, list[list[Any]]]:
    """The cells, by sheet and row."""
    try:
        if content.startswith(ZIP_MARK):
            _check_size(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets: dict[str, list[list[Any]]] = {
            sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in book.sheet_names
        }
        for sheet, row, column, error_text in _error_cells(content):
            _put(sheets[sheet], row, column, error_text)
        return sheets
    except InputError:
        raise
    except (CalamineError, ParseError, KeyError, *ARCHIVE_FAULTS) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). "
            "Save it again as xlsx, without a password."
        ) from error


def _error_cells(content: bytes) -> Iterator[tuple[str, int, int, str]]:
    """Calamine gives an error, and a formula that was never computed, as an empty cell."""
    if not content.startswith(ZIP_MARK):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for sheet, member in _sheet_members(archive).items():
            cells = archive.read(member)
            for column, row, text in _ERROR_CELL.findall(cells) if b't="e"' in cells else ():
                yield sheet, int(row), _column_number(column), text.decode()
            for column, row in _UNCOMPUTED_CELL.findall(cells) if b"<f>" in cells else ():
                yield sheet, int(row), _column_number(column), _UNCOMPUTED


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name"): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and targets[link]
    }


def _put(rows: list[list[Any]], row: int, column: int, text: str) -> None:
    """Set a cell, which may lie beyond the last one that has a value."""
    width = len(rows[0]) if rows else 0
    rows += [[""] * width for _ in range(row - len(rows))]
    for cells in rows if column > width else ():
        cells += [""] * (column - width)
    rows[row - 1][column - 1] = text


def _check_size(name: str, content: bytes) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away would fill the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        UnpackingBudget(name, len(content)).spend(sum(m.file_size for m in archive.infolist()))
        for member in archive.namelist():
            if member.startswith("xl/worksheets/sheet"):
                _check_extent(name, archive.read(member))


def _check_extent(name: str, sheet: bytes) -> None:
    # The stated extent includes cells that are only formatted, so it can only clear a sheet.
    stated = _STATED_CORNER.search(sheet, endpos=_START_BYTES)
    if stated and _column_number(stated[1]) * int(stated[2]) <= MAX_SHEET_CELLS:
        return
    columns, row = {b"A"}, b"0"
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        row = cell[2]
    last = max(columns, key=_column_number)
    if _column_number(last) * int(row) > MAX_SHEET_CELLS:
        raise InputError(
            f"{name} has a sheet that reaches column {last.decode()} and row {int(row):,}, "
            f"past the limit of {MAX_SHEET_CELLS:,} cells. Clear the stray cells."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
