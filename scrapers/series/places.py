"""When and where each row of a series' table holds."""

from collections.abc import Sequence
from datetime import UTC

import pandas as pd

from scrapers.entsoe.areas import area_of
from scrapers.errors import InputError
from scrapers.mtu import read_minutes, read_mtus
from scrapers.series import layouts
from scrapers.tables import Table


def read_places(table: Table, area: str | None, series: Sequence[pd.Series] = ()) -> pd.DataFrame:
    """Each row's mtu_utc, minutes, zone and row. `area` is for the rows that name none."""
    areas = read_areas(table, area)
    # The File Library's older headers do not say that its times are UTC.
    zone = UTC if table.has("AreaCode", "MapCode") else None
    times = read_mtus(table, [table.text(*layouts.AREA), *series], zone)
    return pd.DataFrame(
        {"mtu_utc": times, "minutes": read_minutes(table), "zone": areas, "row": table.rows}
    )


def read_areas(table: Table, area: str | None) -> pd.Series:
    if area is None and not table.has(*layouts.AREA):
        raise InputError(
            f"{table.where} does not say which zone it is for. "
            "Add a column named zone, or import it with --zone, such as --zone DE."
        )
    named = table.text(*layouts.AREA, required=area is None)
    texts = named.where(named.notna(), area)
    codes = {text: area_of(text) for text in texts.unique()}
    for text, code in codes.items():
        if code is None:
            cause = f"'{text}' is no zone. Write its code, such as DE or FR."
            raise table.error(int((texts == text).argmax()), cause)
    return texts.map(codes).astype(object)


def preferred(rows: pd.DataFrame, table: Table, series: list[str]) -> pd.DataFrame:
    """Of the rows for one time and series, those of a bidding zone and of the latest update.

    The platform lists a value under its zone, its control area and its country. The index of
    `rows` is their position in the table.
    """
    types = table.text(layouts.AREA_TYPE, "Area").fillna("").str.upper()
    ranks = [types.str.contains("BZN").astype(int) * 2 + types.str.contains("CTY").astype(int)]
    if table.has(*layouts.UPDATED):
        updates = table.times(*layouts.UPDATED, zone=UTC, required=False)
        ranks.append(updates.rank(method="dense").fillna(0))
    for rank in ranks:
        if rank.nunique() > 1:
            ranked = rows.assign(rank=rank.to_numpy()[rows.index])
            best = ranked.groupby(["mtu_utc", *series, "minutes"], dropna=False)["rank"]
            rows = rows[ranked["rank"].to_numpy() == best.transform("max").to_numpy()]
    return rows
