"""Checks that a series has one value for each time, and brings it to hours where its table is."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scrapers.parsed import Parsed

# The columns that name a series. A parser may add each row's `minutes`, and its `row` in the file.
HOURLY_TABLES = {
    "unit_output": ["unit_eic", "zone"],
    "zonal_series": ["zone", "series"],
    "zonal_forecasts": ["zone", "series", "issued_utc"],
    "cross_border_flows": ["from_zone", "to_zone", "kind"],
    "reference_programs": ["zone"],
    "net_positions": ["hub"],
}
_SERIES_TABLES = HOURLY_TABLES | {
    "long_term_allocations": ["from_hub", "to_hub"],
    "max_exchanges": ["from_hub", "to_hub"],
    "price_spreads": ["from_hub", "to_hub"],
    "allocation_constraints": ["zone"],
    "max_net_positions": ["hub"],
    "day_ahead_prices": ["zone"],
    "alpha_factors": [],
}
_HOUR_MINUTES = 60


def with_series_settled(parsed: Parsed, where: str) -> Parsed:
    """Each series' frame with one row for each key, and with the columns of its table alone."""
    frames, conflicts = dict(parsed.frames), list(parsed.conflicts)
    part_hours: dict[str, pd.DataFrame] = {}
    for table, keys in _SERIES_TABLES.items():
        if table not in frames:
            continue
        rows = frames[table].reset_index(drop=True)
        fields = [name for name in rows if name not in ("mtu_utc", *keys, "minutes", "row")]
        rows = _coarsest(rows.reindex(columns=["mtu_utc", *keys, *fields, "minutes", "row"]), keys)
        if rows.duplicated(["mtu_utc", *keys]).any():
            conflicts += _conflicts(rows, keys, fields, where)
            rows = rows.groupby(["mtu_utc", *keys], as_index=False).last()
        if table in HOURLY_TABLES:
            rows, parts = _hourly(rows, keys, fields)
            part_hours |= {table: parts} if len(parts) else {}
        frames[table] = rows[["mtu_utc", *keys, *fields]].reset_index(drop=True)
    return replace(parsed, frames=frames, part_hours=part_hours, conflicts=tuple(conflicts))


def hourly_means(values: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A column for each `field`, with the mean of its `value` over the `minutes` of each hour."""
    hours = values.assign(
        mtu_utc=values["mtu_utc"].dt.floor("h"), value=values["value"] * values["minutes"] / 15
    )
    sums = hours.groupby(["mtu_utc", *keys, "field"])[["value", "minutes"]].sum()
    means = (sums["value"] / (sums["minutes"] / 15)).unstack("field")
    return means.rename_axis(columns=None).reset_index()


def _coarsest(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Of one series at two resolutions, the coarser counts, as the coupled auction's did."""
    if rows["minutes"].nunique() < 2:
        return rows
    filled = rows.drop(columns=["mtu_utc", *keys, "minutes", "row"]).notna()
    series = [rows["mtu_utc"].dt.floor("h"), *(rows[key] for key in keys), *dict(filled).values()]
    return rows[~(rows["minutes"] < rows.groupby(series)["minutes"].transform("max"))]


def _conflicts(rows: pd.DataFrame, keys: list[str], fields: list[str], where: str) -> list[str]:
    firsts = rows.groupby(["mtu_utc", *keys])[fields].transform("first")
    differing = rows[((rows[fields] - firsts).abs() > 0).any(axis=1)]
    if differing.empty:
        return []
    row = differing.iloc[0]
    place = where if pd.isna(row["row"]) else f"{where}, row {row['row']:.0f}"
    series = " ".join(str(row[key]) for key in keys if key != "issued_utc") or fields[0]
    return [
        f"{place}: it gives {series} a second value for {row['mtu_utc']:%Y-%m-%d %H:%M} UTC. "
        "Delete one of the rows; or, if the times are local, give them with their offset."
    ]


def _hourly(
    rows: pd.DataFrame, keys: list[str], fields: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The hourly means, and the values of the hours that are not covered whole."""
    rows = rows.assign(minutes=_lengths(rows, keys)).dropna(subset=fields, how="all")
    if (rows["minutes"] == _HOUR_MINUTES).all():
        return rows.sort_values(["mtu_utc", *keys]), rows[:0]
    places = rows[["mtu_utc", *keys, "minutes"]]
    values = pd.concat(places.assign(field=name, value=rows[name]) for name in fields)
    values = values.dropna(subset="value").reset_index(drop=True)
    hours = values.groupby([values["mtu_utc"].dt.floor("h"), *keys, "field"])
    is_part = hours["minutes"].transform("sum") < _HOUR_MINUTES
    return hourly_means(values, keys).reindex(columns=["mtu_utc", *keys, *fields]), values[is_part]


def _lengths(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Each row's minutes: as stated, or else the least that its start and its neighbours allow."""
    stated = rows["minutes"].astype(float)
    if stated.notna().all():
        return stated
    past = rows["mtu_utc"].dt.minute
    if not past.any():
        return stated.fillna(_HOUR_MINUTES)
    times = rows.sort_values("mtu_utc").groupby(keys)["mtu_utc"]
    gaps = [times.diff(step).abs().dt.total_seconds() / 60 for step in (1, -1)]
    return stated.fillna(pd.concat([np.gcd(past, _HOUR_MINUTES), *gaps], axis=1).min(axis=1))
