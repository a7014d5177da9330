"""The published rows that a fit may read. Fallback hours are no physics, and are kept apart."""

from datetime import date, timedelta

import pandas as pd

from warehouse.reader import Reader
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS

_IS_FALLBACK = f"mtu_utc IN (SELECT mtu_utc FROM {FALLBACK_HOURS.name})"
_FIT_TO_USE = f"delivery_date BETWEEN ? AND ? AND NOT {_IS_FALLBACK}"


def rows_between(db: Reader, first: date | None, last: date | None) -> pd.DataFrame:
    return db.select(PUBLISHED_CONSTRAINTS, _FIT_TO_USE, [first or date.min, last or date.max])


def rows_around(db: Reader, day: date, earliest: date, latest: date) -> pd.DataFrame:
    """The rows of a day and its two neighbours, and each constraint's nearest before and after."""
    before, after = day - timedelta(days=1), day + timedelta(days=1)
    spans = [
        (before, after),
        (earliest, before - timedelta(days=1)),
        (after + timedelta(days=1), latest),
    ]
    chosen = (
        f"SELECT rowid FROM {PUBLISHED_CONSTRAINTS.name} WHERE {_FIT_TO_USE} "
        f"UNION ALL {_nearest('arg_max')} UNION ALL {_nearest('arg_min')}"
    )
    bounds = [bound for span in spans for bound in span]
    return db.select(PUBLISHED_CONSTRAINTS, f"rowid IN ({chosen})", bounds)


def fallback_rows(db: Reader, day: date) -> pd.DataFrame:
    return db.select(PUBLISHED_CONSTRAINTS, f"delivery_date = ? AND {_IS_FALLBACK}", [day])


def _nearest(pick: str) -> str:
    return (
        f"SELECT {pick}(rowid, mtu_utc) FROM {PUBLISHED_CONSTRAINTS.name} "
        f"WHERE {_FIT_TO_USE} GROUP BY element_key, contingency_key, direction"
    )
