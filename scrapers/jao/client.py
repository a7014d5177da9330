"""Fetches the pages of JAO's publication tool, for up to 48 hours at a time."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from scrapers.errors import DownloadError, InputError
from scrapers.http import AddressError, ClosedPageError, Reply, Service
from scrapers.jao.layouts import TIME_FIELD

REQUESTS_PER_MINUTE = 80  # JAO allows 100
INITIAL, PREFINAL, DOMAIN = "initialComputation", "preFinalComputation", "finalComputation"
ACTIVE = "activeFbConstraints"
FALLBACKS, INTRADAY_FALLBACKS = "spanningDefaultFBP", "fallbacks"

_ACTIVE_UNTIL_2026 = "shadowPrices"
_PAGE_ROWS = 5_000
_PAGED = (INITIAL, PREFINAL, DOMAIN, ACTIVE, _ACTIVE_UNTIL_2026)
_STAMP = "%Y-%m-%dT%H:%M:%S.000Z"


@dataclass(frozen=True)
class Pages:
    """The replies as they came, and the hours that have rows. None has before publication."""

    page: str
    url: str
    replies: list[bytes] = field(repr=False)
    hours: frozenset[str]

    def covers(self, hours: Iterable[datetime]) -> bool:
        return self.hours.issuperset(f"{hour:%Y-%m-%dT%H}" for hour in hours)


def fetch(
    service: Service,
    page: str,
    start: datetime,
    end: datetime,
    *,
    intraday: str | None = None,
    presolved: bool = False,
) -> Pages:
    """All rows of a page between two UTC times, checked against the total that JAO states.

    ``intraday`` is the letter of an intraday computation, A to E.
    """
    tool = f"coreID/api/data/IDCC{intraday}_" if intraday else "core/api/data/"
    url = f"{service.url}/{tool}{page}"
    query = {"FromUtc": start.strftime(_STAMP), "ToUtc": end.strftime(_STAMP)}
    if presolved:  # an empty filter gets wrong answers, so there is none otherwise
        query["Filter"] = '{"Presolved":true}'
    replies: list[bytes] = []
    totals: set[int] = set()
    hours: set[str] = set()
    ids: list[object] = []
    while True:
        paging = {"Skip": str(len(ids)), "Take": str(_PAGE_ROWS)} if page in _PAGED else {}
        content, envelope = service.get(url, _read, query | paging)
        rows = envelope["data"]
        replies.append(content)
        ids += [row.get("id") for row in rows]
        hours |= {str(row.get(TIME_FIELD))[: len("2025-01-31T13")] for row in rows}
        total = _stated_total(envelope, presolved)
        if total is None and paging and len(rows) >= _PAGE_ROWS:
            raise DownloadError("a full page came with no total, so rows may be missing")
        totals.add(len(ids) if total is None else total)
        if not (paging and rows and len(totals) == 1 and len(ids) < max(totals)):
            break
    _check_whole(ids, totals)
    return Pages(page, f"{url}?{urlencode(query, safe=':')}", replies, frozenset(hours))


def fetch_active(service: Service, start: datetime, end: datetime) -> Pages:
    """The active constraints, from whichever of the page's two names has them."""
    try:
        pages = fetch(service, ACTIVE, start, end)
    except (ClosedPageError, AddressError):
        return fetch(service, _ACTIVE_UNTIL_2026, start, end)
    if pages.hours:
        return pages
    try:
        return fetch(service, _ACTIVE_UNTIL_2026, start, end)
    except (ClosedPageError, AddressError):
        return pages


def _read(reply: Reply) -> tuple[bytes, dict[str, Any]]:
    try:
        envelope = json.loads(reply.body())
    except ValueError:
        raise InputError("the reply is no JSON, or is cut off") from None
    if isinstance(envelope, dict) and envelope.get("rejected"):
        raise DownloadError(f"JAO rejected the request: {str(envelope.get('messages'))[:200]}")
    rows = envelope.get("data") if isinstance(envelope, dict) else None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("the reply holds no list of rows")
    return reply.content, envelope


def _stated_total(envelope: dict[str, Any], is_filtered: bool) -> int | None:
    names = ["totalRowsWithFilter"] if is_filtered else ["totalRows", "totalRowsWithFilter"]
    return next((envelope[name] for name in names if isinstance(envelope.get(name), int)), None)


def _check_whole(ids: list[object], totals: set[int]) -> None:
    if len(totals) > 1:
        raise DownloadError("JAO's total changed between two pages, as it does while it publishes")
    if len(ids) not in totals:
        raise DownloadError(f"{len(ids):,} rows came, of the {max(totals):,} that JAO states")
    known = [str(row_id) for row_id in ids if row_id is not None]
    if len(set(known)) < len(known):
        raise DownloadError("the pages overlap, so rows are missing")
