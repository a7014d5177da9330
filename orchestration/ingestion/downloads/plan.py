"""The delivery days to download."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from recon_core.delivery import MARKET_TIME_ZONE
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

DAY = timedelta(days=1)
_WEEK = 7 * DAY
_CORE_GO_LIVE = date(2022, 6, 9)
_PUBLISHED = {
    "core": (_CORE_GO_LIVE, date.max),
    "core-intraday": (date(2024, 5, 29), date.max),
    "cwe": (date(2015, 5, 20), _CORE_GO_LIVE - DAY),
}


def now() -> datetime:
    """The time in Brussels, whatever the host's time zone."""
    return datetime.now(ZoneInfo(MARKET_TIME_ZONE))


def today() -> date:
    return now().date()


def is_market_day(home: Home, day: date) -> bool:
    opened, closed = _PUBLISHED[home.market.name]
    return opened <= day <= closed


def has_ended(home: Home) -> bool:
    """Whether the home's market publishes no more days."""
    return _PUBLISHED[home.market.name][1] < today()


def default_days(home: Home) -> tuple[date, date]:
    """For the schedule: the last week and tomorrow, from the first day missed before them on."""
    first, last = _last_week(home)
    stored = home.warehouse.days(PUBLISHED_CONSTRAINTS)
    if stored and not has_ended(home):
        # A run that was stopped, or a day that failed, leaves a gap before the latest stored day.
        since = max(stored[0], today() - home.settings.schedule.catch_up_days * DAY)
        first = min(set(each_day(since, first)).difference(stored), default=first)
    return first, last


def chosen_days(home: Home, first: date | None, last: date | None) -> tuple[date, date]:
    """The days that the user asks for, within those that the market can have published."""
    opened = _PUBLISHED[home.market.name][0]
    usual_first, newest = _last_week(home)
    if first and last and first > last:
        raise UsageError(f"--from {first} is after --to {last}. Swap them.")
    if (first and first > newest) or (last and last < opened):
        raise UsageError(
            f"The {home.market.name} market's days run from {opened} to {newest}. Choose days "
            "between them, or another market with --market in a home of its own."
        )
    if first is None:
        first = usual_first if last is None else min(last, newest) - _WEEK
    return max(first, opened), min(last or newest, newest)


def each_day(first: date, last: date) -> list[date]:
    return [first + n * DAY for n in range((last - first).days + 1)]


def _last_week(home: Home) -> tuple[date, date]:
    """The last week and tomorrow, or the last week of a market that has ended."""
    closed = _PUBLISHED[home.market.name][1]
    latest = min(today(), closed)
    return latest - _WEEK, min(latest + DAY, closed)
