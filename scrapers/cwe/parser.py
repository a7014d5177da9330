"""The utility tool's table of critical branches, as it comes or as a spreadsheet saved it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scrapers.constraints import (
    checked_ptdfs,
    constraint_frame,
    eic_sets,
    parsed_constraints,
)
from scrapers.files import RawFile
from scrapers.jao.hubs import hub_name
from scrapers.parsed import Paging, Parsed
from scrapers.tables import Table, column_key, find_table
from scrapers.tables.times import MARKET_TIME

NAME_FIELD = "CriticalBranchName"
_AREA, _FACTOR = "BiddingArea_Shortname", "Factor"
_RAM = "RemainingAvailableMargin"
_NUMBER_FIELDS = {
    "ram_mw": _RAM,
    "fmax_mw": "Fmax",
    "fref_mw": "Fref",
    "frm_mw": "FRM",
    "fav_mw": "FAV",
    "amr_mw": "AMR",
}
_NO_QUOTES = "\x1f"


def parse(file: RawFile) -> Parsed | None:
    """None for any other file."""
    table = _table(file)
    if table is None:
        return None
    factor = table.numbers("MinRAMFactor")
    columns = {column: table.numbers(field) for column, field in _NUMBER_FIELDS.items()} | {
        "mtu_utc": _times(table),
        "cne_name": table.text(NAME_FIELD),
        "cne_eic": table.text("CriticalBranchEIC"),
        "contingency_name": table.text("OutageName"),
        "contingency_eics": eic_sets(table.text("OutageEIC")),
        "presolved": table.flags("Presolved").fillna(True).astype(bool),
        "min_ram_factor_pct": factor * 100 if factor.max() <= 1 else factor,
    }
    rows = constraint_frame(columns, _ptdfs(table))
    table.note_unread(["FileId", "Row", "MinRAMFactorJustification"])
    parsed = parsed_constraints("CWE domain", "cwe", [rows.assign(row=table.rows)], file.name)
    return replace(parsed, paging=Paging(len(table), None))


def _table(file: RawFile) -> Table | None:
    others = ["DeliveryDate", "Period", _RAM, _AREA, _FACTOR]
    if file.is_text and (repaired := _with_one_delimiter(file)):
        return find_table(repaired, [NAME_FIELD], also=others, quote=_NO_QUOTES)
    return find_table(file, [NAME_FIELD], also=others)


def _with_one_delimiter(file: RawFile) -> RawFile | None:
    """The tool separates its header by ``;``, and its rows by ``|`` with stray ``;``."""
    start = file.head.casefold().find(NAME_FIELD.casefold())
    end = file.head.find("\n", start)
    if start < 0 or end < 0:
        return None
    above, line_end, header = file.head[:end].rpartition("\n")
    first_row = file.head[end:].lstrip().partition("\n")[0]
    if ";" not in header or first_row.count("|") < len(_NUMBER_FIELDS):
        return None
    body = file.text[end:].replace(";|", "|").replace(";\n", "\n").removesuffix(";")
    return RawFile(
        file.name, (above + line_end + header.replace(";", "|") + body).encode(), notes=file.notes
    )


def _times(table: Table) -> pd.Series:
    """``Period`` counts the hours since local midnight, so a day has 23, 24 or 25."""
    days = table.times("DeliveryDate", day_first=True).dt.tz_convert(MARKET_TIME).dt.normalize()
    periods = table.numbers("Period", required=True)
    times = days + pd.to_timedelta(periods.clip(0, 26) - 1, unit="h")
    outside = (times.dt.normalize() != days) | (periods % 1 != 0)
    if outside.any():
        at = int(outside.argmax())
        raise table.error(at, f"{days[at]:%Y-%m-%d} has no period {periods[at]:g}. Correct it.")
    return times.dt.tz_convert("UTC")


def _ptdfs(table: Table) -> dict[str, pd.Series]:
    """Each row names its own zones, in repeated pairs of columns."""
    ptdfs: dict[str, pd.Series] = {}
    for pair in range(sum(column_key(name) == column_key(_AREA) for name in table.columns)):
        areas = table.text(_AREA, occurrence=pair)
        factors = checked_ptdfs(table, table.numbers(_FACTOR, occurrence=pair))
        for area in areas.dropna().unique():
            if not area[0].isalpha():
                cause = f"'{area}' stands where a zone should. Check the order of the columns."
                raise table.error(int((areas == area).argmax()), cause)
            hub = hub_name(area, table.where)
            ptdfs[hub] = factors.where(areas == area, ptdfs.get(hub, np.nan))
    return ptdfs
