"""JAO's pages with values for each time and hub or border, in wide or long tables."""

import re
from collections.abc import Callable
from functools import partial

import pandas as pd

from scrapers.errors import InputError
from scrapers.jao import pages
from scrapers.jao.hubs import (
    ALEGRO,
    CORE_ZONES,
    border_ends,
    hub_columns,
    hub_name,
    is_hub,
)
from scrapers.jao.pages import BorderPage, HubPage
from scrapers.mtu import read_mtus, time_column
from scrapers.parsed import Hints, Parsed
from scrapers.tables import Table, column_key
from scrapers.tables.cells import to_stated_text

FALLBACK_NAME = {"fallback": "fallback|spanning"}
_BORDER = re.compile(r"border[ _.]*(.+)|(.+>.+)", re.IGNORECASE)
_EARLIER_COMPUTATIONS = ("initial", "prefinal")
_NO_FALLBACK = {"", "no", "false", "0", "ok", "normal", "nofallback"}
# Rounding leaves this much of the balance of the net positions.
_IMBALANCE_MW = 5


def page_parser(table: Table, hints: Hints) -> Callable[[Table], Parsed] | None:
    """The parser for the page that a table holds, or None if it holds none."""
    if table.has("alphaFactor"):
        return _alpha_factors
    if table.has("computation") and table.has("type"):
        return _fallback_hours
    if table.has(*pages.LONG_ENDS[0]) or any(map(_BORDER.fullmatch, table.columns)):
        return partial(_borders, page=_border_page(table, hints))
    for page in pages.HUB_PAGES:
        patterns = [pattern for patterns in page.columns.values() for pattern in patterns]
        if table.has(pages.LONG_HUB):
            if table.has(*page.long_names) and (table.has(*pages.LONG_WORD) or not page.long_words):
                return partial(_hubs, page=page, read=_long_hubs)
        elif any(_has_hubs(table, pattern) for pattern in patterns):
            return partial(_hubs, page=page, read=_wide_hubs)
    if _has_bare_net_positions(table, hints):
        return partial(_hubs, page=pages.NET_POSITIONS, read=_bare_hubs)
    return _fallback_hours if hints.choose(FALLBACK_NAME) else None


def _has_hubs(table: Table, pattern: str) -> bool:
    found = (re.fullmatch(pattern.format("[ _.-]*(.+?)_*"), name, re.I) for name in table.columns)
    return any(
        match and is_hub(match[1]) and column_key(match[1]) not in ("to", "mw") for match in found
    )


def _has_bare_net_positions(table: Table, hints: Hints) -> bool:
    """jao-py names the columns by hub alone, as a table of prices would."""
    hubs = list(filter(is_hub, table.columns))
    said = hints.choose({"cleared": "net.?pos", "other": "price|reference"})
    if not hubs or said is not None:
        return bool(hubs) and said == "cleared"
    values = pd.concat([table.numbers(hub) for hub in hubs], axis=1)
    is_balanced = len(hubs) > 1 and (values.sum(axis=1).abs() <= _IMBALANCE_MW).all()
    return bool(is_balanced or (table.has(*ALEGRO) and table.has("DE_LU")))


def _hubs(table: Table, page: HubPage, read: Callable[[Table, HubPage], pd.DataFrame]) -> Parsed:
    rows = read(table, page).reindex(columns=["mtu_utc", "hub", *page.columns, "row"])
    if not page.null_is_a_value:
        rows = rows.dropna(subset=list(page.columns), how="all")
    return _parsed(table, page.kind, page.table, rows.rename(columns={"hub": page.key}))


def _wide_hubs(table: Table, page: HubPage) -> pd.DataFrame:
    places = pd.DataFrame({"mtu_utc": read_mtus(table, []), "row": table.rows})
    by_hub: dict[str, dict[str, pd.Series]] = {}
    for column, patterns in page.columns.items():
        for pattern in patterns:
            for hub, values in hub_columns(table, pattern).items():
                by_hub.setdefault(hub, {})[column] = values
    return pd.concat(places.assign(hub=hub, **values) for hub, values in by_hub.items())


def _bare_hubs(table: Table, page: HubPage) -> pd.DataFrame:
    places = pd.DataFrame({"mtu_utc": read_mtus(table, []), "row": table.rows})
    (column,) = page.columns
    return pd.concat(
        places.assign(hub=hub_name(name, table.where), **{column: table.numbers(name)})
        for name in filter(is_hub, table.columns)
    )


def _long_hubs(table: Table, page: HubPage) -> pd.DataFrame:
    hubs, zones = table.text(pages.LONG_HUB, required=True), table.text("BiddingZone").fillna("")
    # JAOPuTo files the German control areas under DE.
    areas = zones.str.extract(r"Germany - (.+)")[0]
    hubs = _hub_names(table, areas.where(areas.notna(), hubs))
    words = pd.Series(next(iter(page.columns)), hubs.index)
    if page.long_words:
        words = table.choices(*pages.LONG_WORD, among=page.long_words, required=True)
    values = table.numbers(*page.long_names)
    rows = pd.DataFrame({"mtu_utc": read_mtus(table, [hubs, words]), "hub": hubs})
    return rows.assign(row=table.rows, **{c: values.where(words == c) for c in page.columns})


def _border_page(table: Table, hints: Hints) -> BorderPage:
    named = (page for page in pages.BORDER_PAGES.values() if table.has(*page.long_names))
    said = hints.choose({kind: page.file_name for kind, page in pages.BORDER_PAGES.items()})
    page = next(named, None) or pages.BORDER_PAGES.get(said or _plain_border_kind(table) or "")
    if page is None:
        raise InputError(
            f"{table.where} has a value for each border, and JAO has several such pages. If it is "
            f"one that Flowrecon reads, say which with --kind: {', '.join(pages.BORDER_PAGES)}. "
            "Leave out nominations, schedules and ATCs."
        )
    return page


def _plain_border_kind(table: Table) -> str | None:
    """Only the spreads change sign with the direction, and only the maxima join all zones."""
    values = _wide_borders(table)
    both_ways = [
        (cells, values[ends[::-1]]) for ends, cells in values.items() if ends[::-1] in values
    ]
    is_opposite = all((there + back).abs().max() < 0.02 for there, back in both_ways)
    if is_opposite and any((there < 0).any() for there, _ in both_ways):
        return "price-spreads"
    pairs = [(a, b) for a in CORE_ZONES for b in CORE_ZONES if a != b]
    joins_all = all(ends in values and (values[ends] > 0).any() for ends in pairs)
    return "max-exchanges" if joins_all and not is_opposite else None


def _wide_borders(table: Table) -> dict[tuple[str, str], pd.Series]:
    found = {
        name: match[1] or match[2] for name in table.columns if (match := _BORDER.fullmatch(name))
    }
    ends = {name: border_ends(text, table.where) for name, text in found.items()}
    return {pair: table.numbers(name) for name, pair in ends.items() if pair}


def _borders(table: Table, page: BorderPage) -> Parsed:
    if table.has(*pages.LONG_ENDS[0]):
        ends = [_hub_names(table, table.text(*names, required=True)) for names in pages.LONG_ENDS]
        values = table.numbers(*page.long_names, pages.LONG_DOUBTFUL)
        parts, times = [(ends[0], ends[1], values)], read_mtus(table, ends)
    else:
        parts = [(*pair, values) for pair, values in _wide_borders(table).items()]
        times = read_mtus(table, [])
    if not parts:
        raise InputError(f"{table.where} names no border's two hubs. Name them as in border_AT_CZ.")
    places = pd.DataFrame({"mtu_utc": times, "row": table.rows})
    rows = pd.concat(places.assign(from_hub=a, to_hub=b, value=values) for a, b, values in parts)
    rows = rows.dropna(subset="value").rename(columns={"value": page.column})
    return _parsed(table, page.kind, page.table, rows)


def _alpha_factors(table: Table) -> Parsed:
    alphas = table.numbers("alphaFactor")
    if (beyond := (alphas < 0) | (alphas > 1.001)).any():
        raise table.error(int(beyond.argmax()), "alphaFactor is not between 0 and 1. Correct it.")
    rows = pd.DataFrame({"mtu_utc": read_mtus(table, []), "alpha": alphas, "row": table.rows})
    return _parsed(table, "Core alpha factors", "alpha_factors", rows.dropna(subset="alpha"))


def _fallback_hours(table: Table) -> Parsed:
    """The hours whose final domain is spanned from its neighbours, or is the default one.

    Intraday's fields are not documented. There an hour counts if any field says anything of it.
    """
    computations = table.text("computation").fillna("").map(column_key).astype(str)
    times = read_mtus(table, [computations])
    stated = ["type"] if table.has("type") else table.unread(pages.UNUSED_FIELDS)
    words = [table.converted(name, by=_says_fallback).eq(True) for name in stated]
    fields = [c for c in table.columns if c != time_column(table) and c not in pages.UNUSED_FIELDS]
    is_fallback = pd.concat(words, axis=1).any(axis=1) if words else not fields
    hours = times[~computations.str.startswith(_EARLIER_COMPUTATIONS) & is_fallback].dt.floor("h")
    distinct = hours.drop_duplicates().sort_values(ignore_index=True)
    return Parsed("Core fallback hours", {"fallback_hours": distinct.to_frame("mtu_utc")})


def _says_fallback(cell: object) -> bool:
    return column_key(to_stated_text(cell) or "") not in _NO_FALLBACK


def _hub_names(table: Table, texts: pd.Series) -> pd.Series:
    return texts.map({text: hub_name(text, table.where) for text in texts.unique()})


def _parsed(table: Table, kind: str, name: str, rows: pd.DataFrame) -> Parsed:
    # The changes in net position that JAO lists beside them are no position.
    changes = [column for column in table.columns if column.casefold().startswith("delta")]
    table.note_unread([*pages.UNUSED_FIELDS, *changes])
    return Parsed(kind, {name: rows})
