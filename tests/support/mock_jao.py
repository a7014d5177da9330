"""The pages of JAO's publication tool, in today's form, for a simulated market."""

import json
import re

import pandas as pd

from scrapers.jao import writer

_INTRADAY = re.compile(r"coreID/api/data/IDCC([A-E])_(\w+)")
_FIRST_INTRADAY_HOUR = {"C": 6, "D": 12, "E": 18}
_STAGES = {"initialComputation": "initial", "preFinalComputation": "prefinal"}
_AUCTION_PAGES = {
    "netPos": ("net_positions", writer.write_net_positions),
    "lta": ("long_term_allocations", writer.write_borders),
    "maxNetPos": ("max_net_positions", writer.write_max_net_positions),
    "maxExchanges": ("max_exchanges", writer.write_borders),
    "priceSpread": ("price_spreads", writer.write_borders),
    "alphaFactor": ("alpha_factors", writer.write_alpha_factors),
}


def page_rows(mock, path, start, end):
    """The rows of a page between two times, or None if there is no such page."""
    market = mock.market
    published = between(market.published, start, end)
    fallbacks = [hour for hour in mock.fallback_hours if start <= hour < end]
    if intraday := _INTRADAY.fullmatch(path):
        letter, page = intraday.groups()
        if page == "fallbacks" and letter != "A":
            # No reply of this page was seen, so its fields are invented.
            return _timed(fallbacks, fallback="Previous domain", lastModifiedOn="NA")
        hours = published["mtu_utc"].dt.tz_convert("Europe/Brussels").dt.hour
        rows = published[hours >= _FIRST_INTRADAY_HOUR.get(letter, 0)]
        return _domain(rows, "core-intraday") if page == "finalComputation" else None
    page = path.removeprefix("core/api/data/")
    if page == "finalComputation":
        return _domain(published)
    if page in _STAGES:
        days = [day for day in (*market.days, *mock.staged_days) if day == _day(start)]
        return _domain(market.stage(_STAGES[page], days)) if days else []
    if page == "spanningDefaultFBP":
        return _timed(fallbacks, computation="Final", type="Spanning")
    if page == "d2CF":
        return _rows(writer.write_reference_programs, between(market.reference, start, end))
    if page == "allocationConstraint":
        limits = {"limitDown_BE": None, "limitUp_BE": None, "limitDown_PL": -9e3, "limitUp_PL": 9e3}
        return _timed(published["mtu_utc"].unique(), **limits)
    active = {mock.active_page: ("active_constraints", writer.write_active_constraints)}
    if page not in _AUCTION_PAGES | active:
        return None
    table, write = (_AUCTION_PAGES | active)[page]
    return _rows(write, between(getattr(market.auction, table), start, end))


def between(rows, start, end):
    return rows[(rows["mtu_utc"] >= start) & (rows["mtu_utc"] < end)]


def _domain(rows, market="core"):
    """Each hour has a redundant row too."""
    spare = rows.drop_duplicates("mtu_utc").assign(cne_name="Spare", presolved=False)
    return _rows(lambda frame: writer.write_domain(frame, market), pd.concat([rows, spare]))


def _rows(write, frame):
    return json.loads(write(frame))["data"] if len(frame) else []


def _timed(hours, **fields):
    return [{"dateTimeUtc": f"{hour:%Y-%m-%dT%H:%M:%SZ}"} | fields for hour in hours]


def _day(start):
    return start.tz_convert("Europe/Brussels").date()
