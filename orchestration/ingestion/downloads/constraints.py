"""The parcels from JAO: each day's constraints, and for Core its D2CF and net positions."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.parcels import Fetched, Holdings, Parcel, dated_name
from orchestration.ingestion.downloads.services import Services
from recon_core.delivery import day_hours, day_start
from scrapers.cwe import client as cwe
from scrapers.cwe.parser import parse as parse_cwe
from scrapers.errors import DownloadError
from scrapers.files import RawFile
from scrapers.http import Service
from scrapers.jao import client as jao
from scrapers.unpack import pack

# A day that still lacks hours so long after delivery will keep lacking them.
_SETTLED_AFTER = 3 * plan.DAY
_ZONAL_PAGES = {"d2cf": ("D2CF", jao.D2CF), "net_positions": ("net positions", jao.NET_POSITIONS)}


def constraint_parcels(
    home: Home, services: Services, held: Holdings, days: Sequence[date]
) -> Iterator[Parcel]:
    market, rows = home.market.name, home.settings.sources.constraints
    if rows == "active" and market != "core":
        raise UsageError(
            f"JAO publishes active constraints for the core market alone, and this home is for "
            f"{market}. Set sources.constraints to presolved or full in {home.settings_file}."
        )
    fetch: Callable[[Service, str, date], Fetched | None]
    if market == "cwe":
        dataset, service, fetch = "cwe_domain", services.cwe, _cwe_day
    else:
        dataset, service = f"{market.replace('-', '_')}_{rows}", services.jao
        fetch = partial(_core_day, rows=rows, intraday=market == "core-intraday")
    for day in days:
        if held.is_due(dataset, day):
            yield Parcel(
                f"constraints of {day}", service, partial(fetch, service, dataset, day), day
            )


def zonal_parcels(services: Services, held: Holdings, days: Sequence[date]) -> Iterator[Parcel]:
    for day in days:
        for dataset, (title, page) in _ZONAL_PAGES.items():
            if held.is_due(dataset, day):
                fetch = partial(_zonal_day, services.jao, dataset, day, page)
                yield Parcel(f"{title} of {day}", services.jao, fetch)


def _core_day(
    service: Service, dataset: str, day: date, rows: str, intraday: bool
) -> Fetched | None:
    """The constraints travel with their fallback hours, so that no fit sees them without."""
    get = partial(jao.fetch, service, start=day_start(day), end=_end(day), intraday=intraday)
    if rows == "active":
        pages = jao.fetch_active(service, day_start(day), _end(day))
    else:
        pages = get(jao.DOMAIN, presolved=rows == "presolved")
    if not pages.hours:
        return None
    members = {f"page_{n:04}.json": reply for n, reply in enumerate(pages.replies, start=1)}
    faults: tuple[str, ...] = ()
    try:
        members["fallback_hours.json"] = get(jao.FALLBACKS).replies[0]
    except DownloadError as error:
        # Whether the intraday tool has this page is not documented, so a day does not hang on it.
        if not intraday:
            raise
        faults = () if isinstance(error, jao.NoSuchPageError) else (f"fallback hours: {error}",)
    file = RawFile(dated_name(dataset, day, day, "zip"), pack(members))
    # An hour in which nothing limits the market has no active constraint.
    is_whole = rows == "active" or _is_final(pages, day)
    return Fetched(file, pages.url, is_whole and not faults, faults)


def _zonal_day(service: Service, dataset: str, day: date, page: str) -> Fetched | None:
    pages = jao.fetch(service, page, day_start(day), _end(day))
    file = RawFile(dated_name(dataset, day, day, "json"), pages.replies[0])
    return Fetched(file, pages.url, _is_final(pages, day)) if pages.hours else None


def _cwe_day(service: Service, dataset: str, day: date) -> Fetched | None:
    content = cwe.fetch(service, day)
    if content is None:
        return None
    file = RawFile(dated_name(dataset, day, day, "csv"), content)
    # The tool states no total, so a table cut off at a line's end shows only in its hours.
    parsed = parse_cwe(file)
    hours = parsed.frames["published_constraints"]["mtu_utc"] if parsed else pd.Series()
    if not hours.isin(day_hours(day)).all():
        raise DownloadError("the reply holds another day")
    is_whole = bool((hours == day_hours(day)[-1]).any())
    faults = () if is_whole else ("the table ends before the day's last hour",)
    return Fetched(file, cwe.day_url(service, day), is_whole, faults)


def _end(day: date) -> pd.Timestamp:
    return day_start(day + plan.DAY)


def _is_final(pages: jao.Pages, day: date) -> bool:
    return pages.covers(day_hours(day)) or day + _SETTLED_AFTER <= plan.today()
