"""The published rows that a fit may read. Fallback hours are no physics, and are kept apart."""

from datetime import date, timedelta

import pandas as pd

from warehouse.reader import Reader
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS

_IS_FALLBACK = f"mtu_utc IN (SELECT mtu_utc FROM {FALLBACK_HOURS.name})"
_FIT_TO_USE = f"delivery_date BETWEEN ? AND ? AND NOT {_IS_FALLBACK}"


def rows_between(db: Reader, first: date | None, last: date | None) -> pd.DataFrame:
    return db.select(PUBLISHED_CONSTRAINTS, _FIT_TO_USE, [first or date.min, last or date.max])


def rows_up_to(db: Reader, day: date, earliest: date) -> pd.DataFrame:
    """The rows of a day and of the day before, and each constraint's last before those."""
    before = day - timedelta(days=1)
    chosen = (
        f"SELECT rowid FROM {PUBLISHED_CONSTRAINTS.name} WHERE {_FIT_TO_USE} "
        f"UNION ALL {_outermost('max')}"
    )
    bounds = [before, day, earliest, before - timedelta(days=1)]
    return db.select(PUBLISHED_CONSTRAINTS, f"rowid IN ({chosen})", bounds)


def first_rows(db: Reader, first: date, last: date) -> pd.DataFrame:
    """Each constraint's first row from one day to another."""
    return db.select(PUBLISHED_CONSTRAINTS, f"rowid IN ({_outermost('min')})", [first, last])


def fallback_rows(db: Reader, day: date) -> pd.DataFrame:
    return db.select(PUBLISHED_CONSTRAINTS, f"delivery_date = ? AND {_IS_FALLBACK}", [day])


def _outermost(pick: str) -> str:
    """Rows with no direction, or no TSO, can share a key and an hour: up to four are all kept."""
    return (
        "SELECT unnest(ids[:len(list_filter(times, lambda t: t = times[1]))]) FROM ("
        f"SELECT arg_{pick}(rowid, mtu_utc, 4) AS ids, {pick}(mtu_utc, 4) AS times "
        f"FROM {PUBLISHED_CONSTRAINTS.name} "
        f"WHERE {_FIT_TO_USE} GROUP BY element_key, contingency_key, direction)"
    )
