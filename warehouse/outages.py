"""The listed outages that bear on some days."""

from datetime import date

import pandas as pd

from warehouse.reader import Reader
from warehouse.tables.ahead import TRANSMISSION_OUTAGES

_IS_LATEST = (
    "(outage_id, revision) IN "
    f"(SELECT (outage_id, max(revision)) FROM {TRANSMISSION_OUTAGES.name} GROUP BY outage_id)"
)


def overlapping(first: str, last: str) -> str:
    """An SQL condition for the latest revisions that reach into two dates or the days between.

    A delivery day begins one or two hours before its date does in UTC.
    """
    return (
        f"epoch(end_utc) > epoch({first}) - 7200 AND epoch(start_utc) < epoch({last}) + 23 * 3600 "
        f"AND {_IS_LATEST}"
    )


def outages_between(db: Reader, first: date | None, last: date | None) -> pd.DataFrame:
    condition = overlapping("?::DATE", "?::DATE")
    return db.select(TRANSMISSION_OUTAGES, condition, [first or date.min, last or date.max])
