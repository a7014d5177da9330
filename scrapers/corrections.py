"""Reads a user's corrections: a table each of stations, branches, matches, plants and hubs."""

import logging
import re
from collections.abc import Callable
from datetime import date
from pathlib import Path

import pandas as pd

from scrapers.entsoe.fuels import FUEL_NAMES
from scrapers.errors import InputError, suggestion
from scrapers.jao.hubs import hub_name
from scrapers.tables import Table, read_table
from scrapers.tables.times import MARKET_TIME, day_comes_first, to_time
from scrapers.unpack import is_documentation, list_files, read_single

_TABLE_ENDINGS = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz", ".zip"}
_ACTIONS = {action: action for action in ("add", "change", "remove")}
_ORIENTATIONS = {"along": 1.0, "against": -1.0}
_VALIDITY = ("valid_from", "valid_until")

_Columns = dict[str, pd.Series]

log = logging.getLogger(__name__)


def read_corrections(folder: Path) -> dict[str, pd.DataFrame]:
    """The tables in a folder, by the name of their files. ``where`` gives each row's place."""
    frames: dict[str, pd.DataFrame] = {}
    for path in list_files([folder]) if folder.is_dir() else []:
        kind = path.name.casefold().partition(".")[0].strip()
        if is_documentation(path.name) or path.suffix.casefold() not in _TABLE_ENDINGS:
            continue
        if kind not in _READERS:
            hint = suggestion(kind, _READERS) or f" Name it one of {', '.join(_READERS)}."
            raise InputError(f"{path} is no kind of correction.{hint}")
        if kind in frames:
            raise InputError(f"{path} is a second file of {kind}. Keep one of them.")
        required, read = _READERS[kind]
        file = read_single(path)
        for warning in file.warnings:
            log.warning(warning)
        if file.is_workbook or file.text.strip():
            frames[kind] = _frame(read_table(file, required), read)
    return frames


def _frame(table: Table, read: Callable[[Table], _Columns]) -> pd.DataFrame:
    columns = read(table) | {"reason": table.text("reason")}
    table.refuse_misspelt(list(columns))
    return pd.DataFrame(columns).assign(where=[f"{table.where}, row {row}" for row in table.rows])


def _stations(table: Table) -> _Columns:
    return {
        "station": table.text("station", required=True),
        "zone": _codes(table, "zone"),
        "same_as": table.text("same_as"),
        **_place(table),
    }


def _branches(table: Table) -> _Columns:
    names = ("tso", "from_station", "to_station", "in_series_with")
    numbers = ("voltage_kv", "to_voltage_kv", "reactance_ohm", "length_km", "imax_a")
    columns = {
        "action": table.choices("action", among=_ACTIONS, required=True),
        "branch": table.text("branch", required=True),
        "eic": _codes(table, "eic"),
        **{name: table.text(name) for name in names},
        **{name: table.numbers(name) for name in numbers},
        **_validity(table),
    }
    table.refuse_misspelt(list(columns))
    for name in numbers:
        _refuse(table, columns[name] <= 0, f"{name} is not above zero. Correct or empty the cell.")
    for name in ("from_station", "voltage_kv"):
        lacking = (columns["action"] == "add") & columns[name].isna()
        _refuse(table, lacking, f"a new branch needs a {name}. Fill it in.")
    return columns


def _matches(table: Table) -> _Columns:
    branches = table.text("branch")
    orientations = table.choices("orientation", among=_ORIENTATIONS).astype(float)
    lacking = branches.isna() & orientations.notna()
    _refuse(table, lacking, "an orientation needs its branch. Fill it in.")
    return {
        "published": table.text("published", required=True),
        "tso": table.text("tso"),
        "branch": branches,
        "orientation": orientations,
    }


def _plants(table: Table) -> _Columns:
    capacities = table.numbers("capacity_mw")
    _refuse(table, capacities < 0, "capacity_mw is below zero. Write 0 for a closed plant.")
    return {
        "plant": table.text("plant", required=True),
        "zone": _codes(table, "zone"),
        "fuel": table.choices("fuel", among={fuel: fuel for fuel in FUEL_NAMES}),
        "capacity_mw": capacities,
        **_place(table),
        **_validity(table),
    }


def _hubs(table: Table) -> _Columns:
    stations, borders = table.text("station"), _codes(table, "border")
    voltages = table.numbers("voltage_kv")
    columns = {
        "hub": table.text("hub", required=True).map(
            lambda hub: hub_name(re.sub(r"(?i)^ptdf_", "", hub), table.where)
        ),
        "station": stations,
        "voltage_kv": voltages,
        "border": borders,
        "link": table.text("link"),
    }
    table.refuse_misspelt(list(columns))
    _refuse(table, stations.isna() & borders.isna(), "it places no hub. Give a station or border.")
    is_border = borders.fillna("").astype(str).str.fullmatch("([A-Z]{2}-[A-Z]{2})?")
    _refuse(table, ~is_border, "that is no border. Write the zone and the country, as in RO-BG.")
    _refuse(table, voltages <= 0, "voltage_kv is not above zero. Correct or empty the cell.")
    return columns


def _codes(table: Table, name: str) -> pd.Series:
    return table.text(name).map(str.upper, na_action="ignore")


def _place(table: Table) -> _Columns:
    lat, lon = table.numbers("lat", "latitude"), table.numbers("lon", "longitude")
    _refuse(table, lat.isna() != lon.isna(), "it has only one of lat and lon. Give both.")
    # In Europe every latitude is above every longitude, so a swap shows.
    is_astray = lat.notna() & ~(lat.between(34, 72) & lon.between(-12, 41))
    _refuse(table, is_astray, "lat and lon are not in Europe. Check that they are not swapped.")
    return {"lat": lat, "lon": lon}


def _validity(table: Table) -> _Columns:
    cells = {name: table.text(name) for name in _VALIDITY}
    day_first = day_comes_first(cell for column in cells.values() for cell in column.dropna())
    days = {}
    for name, column in cells.items():
        read = [_day(table, name, *cell, day_first) for cell in enumerate(column)]
        days[name] = pd.to_datetime(pd.Series(read, dtype=object))
    _refuse(table, days["valid_from"] > days["valid_until"], "it ends before it starts. Swap them.")
    return days


def _day(
    table: Table, name: str, position: int, cell: str | None, day_first: bool | None
) -> date | None:
    try:
        moment = to_time(cell, MARKET_TIME, day_first) if cell else None
    except ValueError as fault:
        raise table.error(position, f"'{cell}' in column {name} {fault}.") from None
    return moment.astimezone(MARKET_TIME).date() if moment else None


def _refuse(table: Table, is_bad: pd.Series, cause: str) -> None:
    if is_bad.any():
        raise table.error(int(is_bad.argmax()), cause)


# Each kind's required columns, and its reader.
_READERS: dict[str, tuple[list[str], Callable[[Table], _Columns]]] = {
    "stations": (["station"], _stations),
    "branches": (["action", "branch"], _branches),
    "matches": (["published", "branch"], _matches),
    "plants": (["plant"], _plants),
    "hubs": (["hub"], _hubs),
}
