"""Opens a spreadsheet's own file: xlsx, xlsb, xls or ods."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from scrapers.errors import InputError
from scrapers.limits import ARCHIVE_FAULTS, MAX_SHEET_CELLS, UnpackingBudget

ZIP_MARK = b"PK"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_START_BYTES = 4096
_STATED_CORNER = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')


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
        return {
            sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in book.sheet_names
        }
    except InputError:
        raise
    except (CalamineError, *ARCHIVE_FAULTS) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). "
            "Save it again as xlsx, without a password."
        ) from error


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
