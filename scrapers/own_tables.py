"""People's own tables of unit output and zonal series."""

import re

import pandas as pd

from scrapers.errors import InputError, suggestion
from scrapers.files import RawFile
from scrapers.hourly import TIME_COLUMNS, hourly_means
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key, find_table
from scrapers.tables.finding import missing_columns

# Each series, with the other names that it may have in a header.
_SERIES = {
    "load_mw": (),
    "load_day_ahead_mw": (),
    "solar_mw": (),
    "solar_day_ahead_mw": (),
    "wind_mw": (),
    "wind_day_ahead_mw": (),
    "price_eur_mwh": (),
    "net_position_mw": ("net_export_mw",),
    "net_position_day_ahead_mw": ("net_export_day_ahead_mw",),
}
_SERIES_HEADERS = [name for series, others in _SERIES.items() for name in (series, *others)]
_UNIT_EIC = re.compile(r"\d\dW[A-Z0-9_-]{13}", re.IGNORECASE)
_ZONE = re.compile(r"[A-Z]{2}[A-Z0-9_]*")
_GERMANY = re.compile(r"DE([ _-]?AT)?[ _-]?LU")
_TIME_FORMAT = "%Y-%m-%dT%H:%MZ"


def parse(file: RawFile, zone: str | None = None) -> Parsed | None:
    """A table with a time column and either units or series. `zone` is for one that names none."""
    table = find_table(file, [TIME_COLUMNS])
    if table is None:
        table = find_table(file, [("unit_eic", *_SERIES_HEADERS)], also=[TIME_COLUMNS[0]])
    if table is None:
        return None
    if table.has("unit_eic", "output_mw"):
        if not (table.has("unit_eic") and table.has("output_mw")):
            raise missing_columns(file, [TIME_COLUMNS, "unit_eic", "output_mw"])
        return _unit_output(table, zone, _long_output(table))
    if units := [column for column in table.columns if _UNIT_EIC.fullmatch(column)]:
        parts = [
            pd.DataFrame({"unit_eic": unit.upper(), "output_mw": table.numbers(unit)})
            for unit in units
        ]
        return _unit_output(table, zone, pd.concat(parts), _unread(table, units, []))
    if table.has(*_SERIES_HEADERS):
        return _zonal_series(table, zone)
    return None


def write_unit_output(unit_output: pd.DataFrame) -> bytes:
    """A row for each hour and unit."""
    rows = unit_output[["mtu_utc", "zone", "unit_eic", "output_mw"]]
    return _csv(rows)


def write_zonal_series(zonal_series: pd.DataFrame) -> bytes:
    """A row for each hour and zone, and a column for each series."""
    wide = zonal_series.pivot(index=["mtu_utc", "zone"], columns="series", values="value")
    return _csv(wide.reset_index())


def _csv(rows: pd.DataFrame) -> bytes:
    codes, hours = pd.factorize(rows["mtu_utc"])
    stamped = rows.assign(mtu_utc=hours.strftime(_TIME_FORMAT)[codes])
    return stamped.to_csv(index=False, lineterminator="\n").encode()


def _long_output(table: Table) -> pd.DataFrame:
    units = table.text("unit_eic", required=True).str.upper()
    return pd.DataFrame({"unit_eic": units, "output_mw": table.numbers("output_mw")})


def _unit_output(
    table: Table, zone: str | None, values: pd.DataFrame, warnings: tuple[str, ...] = ()
) -> Parsed:
    rows = _hourly(table, zone, values, "unit_eic", "output_mw")
    frame = rows[["mtu_utc", "unit_eic", "zone", "output_mw"]]
    return Parsed("unit output", {"unit_output": frame}, warnings=warnings)


def _zonal_series(table: Table, zone: str | None) -> Parsed:
    parts = [
        pd.DataFrame({"series": series, "value": table.numbers(series, *others)})
        for series, others in _SERIES.items()
        if table.has(series, *others)
    ]
    rows = _hourly(table, zone, pd.concat(parts), "series", "value")
    warnings = _unread(table, _SERIES_HEADERS, list(_SERIES))
    return Parsed("zonal series", {"zonal_series": rows}, warnings=warnings)


def _hourly(
    table: Table, zone: str | None, values: pd.DataFrame, key: str, value: str
) -> pd.DataFrame:
    """Hourly rows from `values`, whose index is each value's position in the table."""
    places = pd.DataFrame({"mtu_utc": table.times(*TIME_COLUMNS), "zone": _zones(table, zone)})
    rows = values.join(places).dropna(subset=value).drop_duplicates()
    repeated = rows.duplicated(["mtu_utc", "zone", key])
    if repeated.any():
        row = rows[repeated].iloc[0]
        raise table.error(
            row.name,
            f"it gives {row[key]} a second value for {row['mtu_utc']:%Y-%m-%d %H:%M} UTC. "
            "Delete one of the rows; or, if the times are local, give them with their offset.",
        )
    return hourly_means(rows, ["zone", key], [value])


def _zones(table: Table, zone: str | None) -> pd.Series:
    if zone is None and not table.has("zone"):
        raise InputError(
            f"{table.where} does not say which zone it is for. "
            "Add a column named zone, or import it with --zone, such as --zone DE."
        )
    named = table.text("zone", required=zone is None)
    zones = named.where(named.notna(), zone)
    codes = {text: _GERMANY.sub("DE", text.strip().upper()) for text in zones.unique()}
    for text, code in codes.items():
        if not _ZONE.fullmatch(code) or (code.isalpha() and len(code) > 2):
            cause = f"'{text}' is no zone. Write its code, such as DE or FR."
            raise table.error(int((zones == text).argmax()), cause)
    return zones.map(codes)


def _unread(table: Table, read: list[str], expected: list[str]) -> tuple[str, ...]:
    known = {column_key(name) for name in (*TIME_COLUMNS, "zone", *read, "")}
    return tuple(
        f"{table.where}: the column '{column}' is not read.{suggestion(column, expected)}"
        for column in table.columns
        if column_key(column) not in known
    )
