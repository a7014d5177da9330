"""Turning the days, hours and names that users give into what the warehouse holds."""

from collections.abc import Sequence
from datetime import UTC, date, datetime

import pandas as pd

from orchestration.home.errors import UsageError
from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.identity import text_key
from recon_core.markets import Market
from scrapers.errors import suggestion
from scrapers.tables.times import to_time
from warehouse.export.views import circuit_catalogue
from warehouse.reader import Reader
from warehouse.tables.fits import DAILY_FITS

_NAMES_IN_ERROR = 8


def fitted_days(db: Reader, first: date | None = None, last: date | None = None) -> list[date]:
    """The fitted days within bounds, of which there must be one."""
    check_order(first, last)
    stored = db.days(DAILY_FITS)
    if not stored:
        raise UsageError("This home has no fitted day yet. Run `flowrecon fit` first.")
    days = [day for day in stored if (first or day) <= day <= (last or day)]
    if not days:
        asked = f"{first} is not" if first == last else "None of those days is"
        raise UsageError(
            f"{asked} fitted. The home's fitted days run from {stored[0]} to {stored[-1]}: "
            "choose among them, or get more with `flowrecon run`."
        )
    return days


def days_within(stored: list[date], first: date | None, last: date | None, what: str) -> list[date]:
    """Those of the days that have ``what`` that lie within bounds, of which there must be one."""
    check_order(first, last)
    fix = "with `flowrecon run` or `flowrecon import`"
    if not stored:
        raise UsageError(f"This home has no {what}. Get some {fix}.")
    days = [day for day in stored if (first or day) <= day <= (last or day)]
    if not days:
        raise UsageError(
            f"There are no {what} for {first if first == last else 'those days'}. The home's run "
            f"from {stored[0]} to {stored[-1]}: choose among those days, or get more {fix}."
        )
    return days


def check_order(first: date | None, last: date | None) -> None:
    if first and last and first > last:
        raise UsageError(f"The first day, {first}, lies after the last, {last}. Swap them.")


def hour_of(time: str | datetime) -> pd.Timestamp:
    """The start of the hour that a time lies in."""
    return moment_of(time).floor("h")


def moment_of(time: str | datetime) -> pd.Timestamp:
    """A time to the second. One with no zone is UTC."""
    try:
        moment = to_time(time, UTC, day_first=None)
    except ValueError as error:
        raise UsageError(f"The time '{time}' {error}.") from None
    if moment is None:
        raise UsageError("The time is empty. Write it like 2025-01-31T13:00Z.")
    return pd.Timestamp(moment).tz_convert("UTC").floor("s")


def day_of(hour: pd.Timestamp) -> date:
    return hour.tz_convert(MARKET_TIME_ZONE).date()


def zones_named(market: Market, asked: Sequence[str]) -> list[str]:
    """Zones or virtual hubs of a market, whatever their letter case."""
    hubs = list(market.hubs)
    spellings = {hub.upper(): hub for hub in hubs}
    if "DE" in hubs:
        spellings |= dict.fromkeys(("DE_LU", "DE-LU"), "DE")
    for name in asked:
        if name.upper() not in spellings:
            raise UsageError(f"'{name}' is not one of {', '.join(hubs)}.{suggestion(name, hubs)}")
    return [spellings[name.upper()] for name in asked]


def ids_named(catalogue: pd.DataFrame, asked: Sequence[str], noun: str) -> list[str]:
    """The ids that some names stand for: a whole name if there is one, else a part of names.

    ``catalogue`` has the id in its first column, the name in its second, and aliases after it.
    """
    if asked and catalogue.empty:
        raise UsageError(f"No {noun} is called '{asked[0]}': the home has none.")
    keys = catalogue.apply(text_key)
    ids: list[str] = []
    for name, key in zip(asked, text_key(pd.Series(asked, dtype=object)), strict=True):
        if not key:
            raise UsageError(f"An empty name stands for no {noun}. Give a name or an EIC.")
        found = (keys == key).any(axis=1)
        if not found.any():
            found = keys.iloc[:, 1].astype(str).str.contains(key, regex=False)
        if not found.any():
            known = catalogue.iloc[:, 1:].stack().astype(str)
            raise UsageError(f"No {noun} is called '{name}'.{suggestion(name, known)}")
        ids.extend(catalogue.iloc[:, 0][found])
    return list(dict.fromkeys(ids))


def branches_tripped(db: Reader, names: Sequence[str]) -> list[str]:
    """The branches that go out with some names. Each stands for one line, with all its legs."""
    catalogue = circuit_catalogue(db)
    tripped = []
    for name in names:
        found = catalogue[catalogue["circuit"].isin(ids_named(catalogue, [name], "branch"))]
        lines = [
            f"  {b.name} [{b.branch_id}]" for b in found.drop_duplicates("circuit").itertuples()
        ]
        if len(lines) > 1:
            heading = f"'{name}' could be {len(lines)} branches. Give a whole name, or an id:"
            raise UsageError("\n".join([heading, *lines[:_NAMES_IN_ERROR]]))
        tripped.extend(found["branch_id"])
    return list(dict.fromkeys(tripped))
