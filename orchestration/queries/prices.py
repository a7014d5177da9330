"""Why the day-ahead prices of some days differ. It needs no grid and no fit."""

import logging
from collections.abc import Sequence
from datetime import date

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.selection import days_within, zones_named
from recon_core.markets import Market
from recon_core.prices.auction import Auction
from warehouse.reader import Reader
from warehouse.tables.market import (
    ACTIVE_CONSTRAINTS,
    ALPHA_FACTORS,
    DAY_AHEAD_PRICES,
    PRICE_SPREADS,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, ZONAL_SERIES

log = logging.getLogger(__name__)

_HAS_PRICE = "shadow_price_eur_mw IS NOT NULL"


def explain_prices(
    home: Home, between: Sequence[str] | None, first: date | None, last: date | None
) -> pd.DataFrame:
    """The contributions to a spread, or with no zones the constraints by congestion rent."""
    if not between:
        return auction_of(home, first, last).rents()
    zones = zone_pair(home.market, between)
    rows = auction_of(home, first, last).spread(*zones).contributions
    if assumed := rows["mtu_utc"][rows["alpha_source"] == "assumed"].nunique():
        log.warning("α is taken as 1 in %s market time units: see alpha_source.", f"{assumed:,}")
    return rows


def zone_pair(market: Market, asked: Sequence[str]) -> tuple[str, str]:
    zones = zones_named(market, [asked] if isinstance(asked, str) else asked)
    if len(zones) != 2 or zones[0] == zones[1]:
        raise UsageError("A price spread is between two different zones, such as BE and NL.")
    return zones[0], zones[1]


def auction_of(home: Home, first: date | None, last: date | None) -> Auction:
    """The auctions of those days that have active constraints, of which there must be one."""
    if home.market.ram_rule == "reference_point":
        raise UsageError(
            "This home is intraday, and prices are the day-ahead auction's. "
            "Use a home of the core market."
        )
    with home.warehouse.reading() as db:
        days = days_within(active_days(db), first, last, "active constraints")
        return read_auction(db, home.market, days)


def active_days(db: Reader) -> list[date]:
    """The first release kept the active rows among the published ones."""
    sql = " UNION ".join(
        f"SELECT DISTINCT delivery_date FROM {table.name} WHERE {_HAS_PRICE}"
        for table in (ACTIVE_CONSTRAINTS, PUBLISHED_CONSTRAINTS)
    )
    return sorted(db.query(sql)["delivery_date"])


def read_auction(db: Reader, market: Market, days: Sequence[date]) -> Auction:
    """``days`` are some of `active_days`, in order and with none left out."""
    span = (days[0], days[-1])
    active = db.read(ACTIVE_CONSTRAINTS, *span)
    if older := sorted(set(days) - set(active["delivery_date"])):
        condition = f"{_HAS_PRICE} AND delivery_date IN (SELECT unnest(?))"
        active = _joined(active, db.select(PUBLISHED_CONSTRAINTS, condition, [older]))
    prices = db.read(DAY_AHEAD_PRICES, *span)
    hourly = db.read(ZONAL_SERIES, *span, series="price_eur_mwh")
    hourly = hourly.rename(columns={"value": "price_eur_mwh"})[list(prices)]
    known, others = (
        pd.MultiIndex.from_frame(f[["delivery_date", "zone"]]) for f in (prices, hourly)
    )
    prices = _joined(prices, hourly[~others.isin(known)])
    alpha_factors, spreads = db.read(ALPHA_FACTORS, *span), db.read(PRICE_SPREADS, *span)
    return Auction.of(market, active, alpha_factors, prices, spreads)


def _joined(rows: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    if rows.empty or more.empty:
        return rows if more.empty else more
    return pd.concat([rows, more.dropna(axis=1, how="all")], ignore_index=True)
