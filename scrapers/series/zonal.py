"""Tables of a zone's load, wind, solar, price and net position, and of their forecasts."""

import re
from dataclasses import replace

import pandas as pd

from scrapers.entsoe.areas import area_of
from scrapers.entsoe.fuels import is_production_type
from scrapers.errors import InputError, suggestion
from scrapers.jao.hubs import is_hub
from scrapers.parsed import Hints, Parsed
from scrapers.series import layouts
from scrapers.series.places import preferred, read_places
from scrapers.tables import Table, column_key
from scrapers.tables.stacked import header_levels
from scrapers.tables.times import states_zone

# A column's quantity, timing and area, each None where its name does not tell.
_Meaning = tuple[str | None, str | None, str | None]

_COLUMNS = {column_key(name): meaning for name, meaning in layouts.COLUMNS.items()}
_PRODUCTION_TYPES = {column_key(name): kind for name, kind in layouts.PRODUCTION_TYPES.items()}
# The site's older exports end a column's name with its area.
_AREA_ENDING = re.compile(r"(.*?) ?[-/] ((?:BZN|CTA|CTY|MBA)\|.+|[A-Za-z ]{4,}\([A-Z]{2}\))")
_ISSUED = (*layouts.ISSUED_UTC, *layouts.ISSUED_LOCAL, *layouts.ISSUED_WITH_OFFSET)
_COUPLED_AUCTION = re.compile(r"(withoutsequence|(sequence)*1)?")


def parse(table: Table, hints: Hints) -> Parsed | None:
    """None for a table with no such series."""
    meanings = {name: found for name in table.columns if (found := _meaning(table, name, hints))}
    if not meanings:
        return None
    # The site names a price's area in the header of an empty column.
    area = next((name for name in table.columns if re.match(r"(BZN|CTA)\|", name)), hints.zone)
    table = table.where_true(_is_wanted(table, list(meanings)))
    kinds = table.text(*layouts.PRODUCTION_TYPE)
    issued = {"issued_utc": _issue_times(table)} if table.has(*_ISSUED) else {}
    areas = {stated or area for _, _, stated in meanings.values()}
    places = {name: read_places(table, name, [kinds, *issued.values()]) for name in areas}
    rows = pd.concat(
        places[meaning[2] or area].assign(
            series=_series(table, name, meaning, hints, kinds), value=table.numbers(name), **issued
        )
        for name, meaning in meanings.items()
    )
    _note_unread(table)
    rows = preferred(rows.dropna(subset="series"), table, ["zone", "series", *issued])
    if issued:
        return Parsed("zonal forecasts", {"zonal_forecasts": _forecasts(table, rows)})
    return with_prices(Parsed("zonal series", {"zonal_series": rows}))


def with_prices(parsed: Parsed) -> Parsed:
    """The zonal series, and their prices once more for the table that keeps quarter-hours."""
    rows = parsed.frames["zonal_series"].dropna(subset="value")
    prices = rows[rows["series"] == "price_eur_mwh"].drop(columns="series")
    if prices.empty:
        return parsed
    prices = prices.rename(columns={"value": "price_eur_mwh"})
    return replace(parsed, frames=parsed.frames | {"day_ahead_prices": prices})


def _meaning(table: Table, column: str, hints: Hints) -> _Meaning | None:
    if column == layouts.LIBRARY_PRICE and table.has("Currency"):
        return "price", "forecast", None
    if is_hub(column) and hints.choose(layouts.QUANTITY_WORDS) == "price":
        return "price", "forecast", column
    name, area = " ".join(header_levels(column)), None
    if ending := _AREA_ENDING.fullmatch(name):
        name, area = ending.groups()
    elif len(levels := header_levels(column)) > 1 and area_of(levels[0]):
        name, area = " ".join(levels[1:]), levels[0]
    known = _COLUMNS.get(column_key(name))
    return known and (*known, area)


def _is_wanted(table: Table, columns: list[str]) -> pd.Series:
    """The site also lists the skipped spring hour, with no value, and other auctions' prices."""
    has_value = pd.concat([table.numbers(name).notna() for name in columns], axis=1).any(axis=1)
    words = {
        name: table.text(name).fillna("").map(column_key).astype(str)
        for name in ("Sequence", "ContractType", "Currency")
    }
    is_coupled = words["Sequence"].str.fullmatch(_COUPLED_AUCTION.pattern)
    is_coupled &= words["ContractType"].isin(["", "dayahead"]) & words["Currency"].isin(["", "eur"])
    if others := (has_value & ~is_coupled).sum():
        table.note(f"{others:,} prices of another auction or currency are left out.")
    return has_value & is_coupled


def _series(
    table: Table, column: str, meaning: _Meaning, hints: Hints, kinds: pd.Series
) -> str | pd.Series:
    """The series that a column holds, or that each of its rows does."""
    quantity, timing, _ = meaning
    has_other_fuels = any(
        is_production_type(name) and column_key(name) not in _PRODUCTION_TYPES
        for name in table.columns
    )
    timing = timing or ("actual" if has_other_fuels else hints.choose(layouts.TIMING_WORDS))
    if not timing and not table.has(*_ISSUED):
        raise InputError(
            f"{table.where} does not say whether '{column}' is realised or a day-ahead forecast. "
            "Import it with --kind actual or --kind forecast."
        )
    names = {
        what: name for (what, when), name in layouts.SERIES.items() if when == (timing or "actual")
    }
    if quantity is None and table.has(*layouts.PRODUCTION_TYPE):
        return kinds.fillna("").map(column_key).map(_PRODUCTION_TYPES).map(names)
    quantity = quantity or hints.choose(layouts.QUANTITY_WORDS)
    if quantity is None or quantity not in names:
        raise InputError(
            f"{table.where} does not say what '{column}' holds. Import it with --kind and one of "
            "prices, net-positions, solar, wind-onshore, wind-offshore."
        )
    return names[quantity]


def _issue_times(table: Table) -> pd.Series:
    name = table.header(*_ISSUED)
    has_zone = table.has(*layouts.ISSUED_UTC, *layouts.ISSUED_LOCAL)
    if not (has_zone or table.converted(name, by=states_zone).dropna().all()):
        raise InputError(
            f"{table.where}: the times in column {name} state no zone. Name it issued_utc if they "
            "are UTC, or issued_local if they are Brussels time."
        )
    return table.times(name)


def _forecasts(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A table with an issue time holds forecasts alone, however its columns are named."""
    rows = rows.assign(series=rows["series"].str.replace("_day_ahead", ""))
    is_part = rows["series"].str.contains("shore")
    if is_part.any() and not (rows["series"] == "wind_mw").any():
        places = ["mtu_utc", "minutes", "zone", "issued_utc", "row"]
        parts = rows[is_part].groupby(places, dropna=False, as_index=False)["value"]
        wind = parts.sum(min_count=rows.loc[is_part, "series"].nunique())
        rows = pd.concat([rows, wind.assign(series="wind_mw")])
    is_known = rows["series"].isin(layouts.FORECAST_SERIES)
    for name in rows.loc[~is_known & ~rows["series"].str.contains("shore"), "series"].unique():
        table.note(f"forecasts of {name} are not read: only load, wind and solar are.")
    return rows[is_known]


def _note_unread(table: Table) -> None:
    for column in table.unread(layouts.UNUSED):
        first = re.split(" +- ", header_levels(column)[0])[0]
        if is_production_type(first) or re.search(layouts.UNUSED_WORDS, column, re.IGNORECASE):
            continue
        # To suggest another unit's or timing's name would turn a warning into a wrong value.
        alike = [name for name in layouts.SERIES.values() if _ending(name) == _ending(column)]
        table.note(f"the column '{column}' is not read.{suggestion(column, alike)}")


def _ending(name: str) -> str:
    return name.casefold().partition("_")[2]
