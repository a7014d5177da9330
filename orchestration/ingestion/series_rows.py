"""Storing series: part of an hour adds to its mean, and a day-ahead series is a forecast too."""

from datetime import datetime

import pandas as pd

from orchestration.ingestion.constraint_rows import days_of
from recon_core.delivery import MARKET_TIME_ZONE
from scrapers.hourly import HOURLY_TABLES, hourly_means
from warehouse.schema import Table
from warehouse.tables.ahead import ZONAL_FORECASTS
from warehouse.tables.bookkeeping import PART_HOURS
from warehouse.tables.market import DAY_AHEAD_PRICES
from warehouse.tables.published import ZONAL_SERIES
from warehouse.writer import Writer

_PART = ["mtu_utc", "series_key", "field"]
# The hour in Brussels, on the day before delivery, by which ENTSO-E must have each forecast.
_DUE_HOURS = {"load_mw": 10, "wind_mw": 18, "solar_mw": 18}
_FORECASTS = {
    f"{part}_day_ahead_mw": f"{part.partition('_')[0]}_mw"
    for part in ("load", "solar", "wind", "wind_onshore", "wind_offshore")
}


def without_part_hours(table: Table, rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """Hourly means, less those that were made from `parts`."""
    place = ["mtu_utc", *HOURLY_TABLES[table.name]]
    hours = parts.assign(mtu_utc=parts["mtu_utc"].dt.floor("h"))
    rows = rows.copy()
    for field, own in hours.groupby("field"):
        rows.loc[_among(rows, own, place), field] = float("nan")
    return rows.dropna(subset=[name for name in rows if name not in place], how="all")


def forget_part_hours(db: Writer, table: Table, rows: pd.DataFrame) -> None:
    """Whole hours have come, so the parts that were kept of them no longer count."""
    held = _held(db, table, rows)
    if len(held):
        gone = held[_among(held, _values(table, rows), _PART)]
        for field, own in gone.groupby("field"):
            db.delete(
                PART_HOURS,
                days_of(own["start"]),
                "table_name = ? AND field = ? "
                "AND (mtu_utc, series) IN (SELECT (unnest(?), unnest(?)))",
                [table.name, field, list(own["start"]), list(own["series_key"])],
            )


def add_part_hours(db: Writer, table: Table, parts: pd.DataFrame) -> None:
    """Make each hour's mean anew from all its parts. An hour that came whole stays as it is."""
    keys = HOURLY_TABLES[table.name]
    parts = parts.assign(start=parts["mtu_utc"], series_key=_series_keys(table, parts))
    parts["mtu_utc"] = parts["start"].dt.floor("h")
    days, held = days_of(parts["mtu_utc"].unique()), _held(db, table, parts)
    stored = db.read(table, days[0], days[-1], mtu_utc=list(parts["mtu_utc"].unique()))
    parts = parts[~_among(parts, _values(table, stored), _PART) | _among(parts, held, _PART)]
    if parts.empty:
        return
    parts = parts.drop_duplicates(["start", *_PART], keep="last")
    kept = parts[["field", "value", "minutes"]].assign(
        mtu_utc=parts["start"], table_name=table.name, series=parts["series_key"]
    )
    db.merge(PART_HOURS, kept)
    names = parts[[*_PART, *keys]].drop_duplicates(_PART)
    known = _held(db, table, parts).merge(names, on=_PART)
    # A file with one row at half past does not show that it is a quarter-hour's.
    known["minutes"] = known.groupby(_PART)["minutes"].transform("min")
    db.merge(table, hourly_means(known, keys))


def without_coarser_prices(db: Writer, rows: pd.DataFrame) -> pd.DataFrame:
    """An hour's mean price must not take the place of its first quarter-hour's."""
    if rows["mtu_utc"].dt.minute.any():
        return rows
    days = days_of(rows["mtu_utc"].unique())
    stored = db.read(DAY_AHEAD_PRICES, days[0], days[-1])
    finer = stored[stored["mtu_utc"].dt.minute > 0]
    hours = finer.assign(mtu_utc=finer["mtu_utc"].dt.floor("h"))
    return rows[~_among(rows, hours, ["mtu_utc", "zone"])]


def forecast_places(rows: pd.DataFrame, created_utc: datetime | None) -> pd.DataFrame:
    """The day-ahead forecasts among zonal series, with when each was known at the latest."""
    rows = rows[rows["series"].isin(_FORECASTS)]
    series = rows["series"].map(_FORECASTS)
    eves = rows["mtu_utc"].dt.tz_convert(MARKET_TIME_ZONE).dt.tz_localize(None).dt.normalize()
    due = eves + pd.to_timedelta(series.map(_DUE_HOURS).astype(float) - 24, unit="h")
    issued = due.dt.tz_localize(MARKET_TIME_ZONE).dt.tz_convert("UTC")
    if created_utc is not None:
        issued = issued.clip(upper=pd.Timestamp(created_utc).tz_convert("UTC"))
    return rows[["mtu_utc", "zone"]].assign(series=series, issued_utc=issued)


def store_forecasts(db: Writer, places: pd.DataFrame) -> None:
    """From the stored series, since onshore and offshore wind may come in different files."""
    days = days_of(places["mtu_utc"].unique())
    rows = db.read(ZONAL_SERIES, days[0], days[-1], series=list(_FORECASTS))
    rows = rows.assign(is_part=rows["series"].str.contains("shore"))
    rows["series"] = rows["series"].map(_FORECASTS)
    place = ["mtu_utc", "zone", "series"]
    sums = rows.groupby([*place, "is_part"], as_index=False)["value"].sum().drop_duplicates(place)
    db.merge(ZONAL_FORECASTS, places.drop_duplicates().merge(sums[[*place, "value"]], on=place))


def _held(db: Writer, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The kept parts of these rows' days, each with its hour, and with its own time as `start`."""
    days = days_of([rows["mtu_utc"].min(), rows["mtu_utc"].max()])
    held = db.read(PART_HOURS, days[0], days[-1], table_name=table.name)
    held = held.rename(columns={"mtu_utc": "start", "series": "series_key"})
    return held.assign(mtu_utc=held["start"].dt.floor("h"))


def _values(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The hour, series and field of each number in hourly rows."""
    places = rows[["mtu_utc"]].assign(series_key=_series_keys(table, rows))
    fields = [c.name for c in table.columns if c.type == "DOUBLE" and c.name in rows]
    return pd.concat(places[rows[field].notna()].assign(field=field) for field in fields)


def _series_keys(table: Table, rows: pd.DataFrame) -> pd.Series:
    first, *others = (rows[name].astype(str) for name in table.key[1:])
    return first.str.cat(others, sep="|") if others else first


def _among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> pd.Series:
    index = pd.MultiIndex.from_frame
    return pd.Series(index(rows[columns]).isin(index(others[columns])), rows.index)
