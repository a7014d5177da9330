"""Transmission outages (A78). A document is one revision of one outage."""

from datetime import UTC, datetime

import pandas as pd

from scrapers.entsoe.document import Node
from scrapers.parsed import Parsed

_KIND = "ENTSO-E transmission outages"
_CANCELLED_OR_WITHDRAWN = ("A09", "A13")
_IS_PLANNED = {"A53": True, "A54": False}
_ASSET = "Asset_RegisteredResource"
# An outage with no end in sight is given one such as 9999-12-31, which pandas cannot hold.
_LATEST = datetime(2100, 1, 1, tzinfo=UTC)

_Interval = tuple[datetime, datetime]


def parse_outages(document: Node) -> Parsed:
    """A row for each element and period. The quantities are the border's, and are left out.

    A revision that names no element still gets a row, since it supersedes the earlier ones.
    """
    has_time = document.text("createdDateTime")
    revision = {
        "outage_id": document.required("mRID"),
        "revision": int(document.number("revisionNumber")),
        "is_cancelled": document.text("docStatus/value") in _CANCELLED_OR_WITHDRAWN,
        "published_utc": document.time("createdDateTime") if has_time else None,
    }
    whole = _intervals(document, "unavailability_Time_Period.timeInterval")
    rows = [
        revision
        | {"eic": eic, "name": name, "start_utc": start, "end_utc": end}
        | {"is_planned": _IS_PLANNED.get(series.text("businessType") or "")}
        for series in document.series() or [document]
        for eic, name in _elements(series)
        for start, end in _intervals(series, "Available_Period/timeInterval") or whole
    ]
    if not rows:
        warning = f"{document.where} gives its outage no period, and adds nothing."
        return Parsed(_KIND, {}, warnings=(warning,))
    frame = pd.DataFrame(rows).astype({"is_planned": "boolean"})
    for column in ("start_utc", "end_utc", "published_utc"):
        frame[column] = pd.to_datetime(frame[column], utc=True)
    # Each direction of a border can have a series of its own for the same element.
    frame = frame.sort_values("end_utc", kind="stable")
    frame = frame.drop_duplicates(["eic", "name", "start_utc"], keep="last").sort_index()
    return Parsed(_KIND, {"transmission_outages": frame.reset_index(drop=True)})


def _elements(series: Node) -> list[tuple[str | None, str | None]]:
    """Each element's EIC and name. Some versions of the schema have them as dotted fields."""
    nested = [(asset.text("mRID"), asset.text("name")) for asset in series.children(_ASSET)]
    return nested or [(series.text(f"{_ASSET}.mRID"), series.text(f"{_ASSET}.name"))]


def _intervals(node: Node, path: str) -> list[_Interval]:
    """Periods that touch are joined: a new one starts whenever the border's capacity changes."""
    joined: list[_Interval] = []
    for start, end in sorted((span.time("start"), _end(span)) for span in node.children(path)):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _end(span: Node) -> datetime:
    year = span.required("end")[:4]
    return _LATEST if year.isdecimal() and int(year) >= _LATEST.year else span.time("end")
