"""JAO's final domain: Core's day-ahead or intraday one with its fallback hours, or CWE's."""

from dataclasses import dataclass
from datetime import date, datetime, time

import pandas as pd

from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.holdings import Holdings, dated_name
from orchestration.ingestion.downloads.jao_pages import bounds_of, is_complete, numbered
from orchestration.ingestion.downloads.services import Services
from orchestration.ingestion.downloads.source import DailySource, Fetched, Span, brussels_time
from recon_core.delivery import day_hours
from scrapers.cwe import client as cwe
from scrapers.cwe.parser import parse as parse_cwe
from scrapers.errors import DownloadError, InputError
from scrapers.files import RawFile
from scrapers.http import Service
from scrapers.jao import client as jao
from scrapers.recognise import recognise
from scrapers.unpack import pack
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS, WHOLE_HOURS

_FALLBACK_FILE = "fallback_hours.json"


@dataclass(frozen=True)
class _Computation:
    """When an intraday computation is due, and from which hour of the day on it applies."""

    published: time
    days_ahead: int
    first_hour: int


_INTRADAY = {
    "A": _Computation(time(15), 1, 0),
    "B": _Computation(time(22), 1, 0),
    "C": _Computation(time(4, 30), 0, 6),
    "D": _Computation(time(10), 0, 12),
    "E": _Computation(time(16), 0, 18),
}


class _Domain(DailySource):
    group = "jao"

    def refusal(self, home: Home) -> str | None:
        if home.settings.sources.constraints == "active" and home.market.name != "core":
            return (
                "JAO publishes active constraints for the core market alone, and this home is for "
                f"{home.market.name}. Set sources.constraints to presolved or full in "
                f"{home.settings_file}."
            )
        return None

    def published_at(self, home: Home, day: date) -> datetime:
        if letter := _intraday(home):
            computation = _INTRADAY[letter]
            return brussels_time(day - computation.days_ahead * plan.DAY, computation.published)
        if home.settings.sources.constraints == "active":
            return brussels_time(day - plan.DAY, time(13))
        return super().published_at(home, day)

    def is_final(self, home: Home, holdings: Holdings, day: date) -> bool:
        return holdings.is_final(_dataset(home), day)

    def fetch(self, home: Home, services: Services, span: Span) -> Fetched | None:
        if home.market.name == "cwe":
            return _cwe_day(home, services.cwe, span[0])
        return _core_day(home, services.jao, span[0])


DOMAIN = _Domain(
    name="jao_domain",
    title="constraints",
    description="JAO's final flow-based domain, of 10:30 on the day before delivery.",
    tables=(PUBLISHED_CONSTRAINTS, FALLBACK_HOURS, WHOLE_HOURS),
    published=time(10, 30),
)


def _intraday(home: Home) -> str | None:
    is_intraday = home.market.name == "core-intraday"
    return home.settings.sources.intraday_computation if is_intraday else None


def _dataset(home: Home) -> str:
    if home.market.name == "cwe":
        return "cwe_domain"
    # Computation B has no letter, as in the archives from before there was a choice.
    letter = _intraday(home)
    computation = f"_{letter.lower()}" if letter and letter != "B" else ""
    return f"{home.market.name.replace('-', '_')}{computation}_{home.settings.sources.constraints}"


def _core_day(home: Home, service: Service, day: date) -> Fetched | None:
    """If the fallback hours fail, the domain is stored without them, and asked for again."""
    rows, letter = home.settings.sources.constraints, _intraday(home)
    if rows == "active":
        pages = jao.fetch_active(service, *bounds_of(day))
    else:
        presolved = rows == "presolved"
        pages = jao.fetch(
            service, jao.DOMAIN, *bounds_of(day), intraday=letter, presolved=presolved
        )
    if not pages.hours:
        return None
    members = numbered("page", pages)
    faults: tuple[str, ...] = ()
    try:
        members |= _fallback_hours(service, day, letter)
    except (DownloadError, InputError) as error:
        faults = (f"its fallback hours failed, so it is stored without them: {error}",)
    file = RawFile(dated_name(_dataset(home), day, day), pack(members))
    first_hour = _INTRADAY[letter].first_hour if letter else 0
    # An hour in which nothing limits the market has no active constraint.
    is_whole = rows == "active" or is_complete(pages, day, first_hour)
    return Fetched(file, pages.url, is_whole and not faults, faults)


def _fallback_hours(service: Service, day: date, letter: str | None) -> dict[str, bytes]:
    # Computation A passes on what the day-ahead market left, and has no such page.
    if letter == "A":
        return {}
    page = jao.INTRADAY_FALLBACKS if letter else jao.FALLBACKS
    reply = jao.fetch(service, page, *bounds_of(day), intraday=letter).replies[0]
    # Read here, since a reply that cannot be read would take the domain's file down with it.
    list(recognise(RawFile(_FALLBACK_FILE, reply)))
    return {_FALLBACK_FILE: reply}


def _cwe_day(home: Home, service: Service, day: date) -> Fetched | None:
    content = cwe.fetch(service, day)
    if content is None:
        return None
    file = RawFile(dated_name(_dataset(home), day, day, "csv"), content)
    # The tool states no total, so a table cut off at a line's end shows only in its hours.
    parsed = parse_cwe(file)
    hours = parsed.frames["published_constraints"]["mtu_utc"] if parsed else pd.Series()
    if not hours.isin(day_hours(day)).all():
        raise DownloadError("the reply holds another day")
    is_whole = bool((hours == day_hours(day)[-1]).any())
    faults = () if is_whole else ("the table ends before the day's last hour",)
    return Fetched(file, cwe.day_url(service, day), is_whole, faults)
