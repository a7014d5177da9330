"""A home's forecast of the days to come."""

import logging
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.queries.forecast_sources import (
    load_model,
    load_record,
    load_sources,
    load_unlisted,
    usable_days,
)
from orchestration.queries.selection import branches_tripped, check_order, moment_of
from recon_core.forecast.issue import Forecast, issue
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.record import LEADS
from recon_core.forecast.sources import Sources
from recon_core.forecast.stages import publication_time

_MOST_DAYS = 366
_FURTHEST_LEAD_DAYS = 3660
_TIME = "%Y-%m-%d %H:%M UTC"

log = logging.getLogger(__name__)


class NoHistoryError(UsageError):
    """There is no published day to forecast from."""


def forecast(
    home: Home,
    first: date | None = None,
    last: date | None = None,
    as_of: datetime | str | None = None,
    outage: Sequence[str] = (),
    names_unlisted: bool = True,
) -> Forecast:
    """The days from first to last: by default, the seven after the last published one.

    ``as_of`` keeps to what was published by then. For a first day that is published already, it
    defaults to the minute before that. ``outage`` holds names, EICs or ids of further branches.
    """
    check_order(first, last)
    with home.warehouse.reading() as db:
        stored = usable_days(db)
    cutoff = moment_of(as_of) if as_of is not None else _implied_cutoff(home, stored, first or last)
    origin = _last_published(home, stored, cutoff, first)
    days = _days(origin, first, last)
    model = load_model(home)
    with home.warehouse.reading() as db:
        further = branches_tripped(db, outage) if outage else []
    known = load_sources(home, model, [origin], days[-1]).known(cutoff)
    if not known.finals:
        raise NoHistoryError("A forecast needs published rows with PTDFs for two zones or more.")
    _warn(known, days, cutoff)
    if further:
        names = model.grid.branches.set_index("branch_id")["name"].loc[further].dropna()
        log.info("Taking out %s.", ", ".join(names) or ", ".join(further))
    issued = pd.Timestamp(datetime.now(UTC)).floor("s") if cutoff is None else cutoff
    # The fit's topology rests on a calibration that may have seen days after the cutoff.
    unlisted = load_unlisted(home, known) if names_unlisted and cutoff is None else None
    record = load_record(home, known, cutoff)
    return issue(known, days, issued, record, further, unlisted, progress.report)


def _implied_cutoff(home: Home, stored: list[date], day: date | None) -> pd.Timestamp | None:
    if day is None or not stored or not stored[0] < day <= stored[-1]:
        return None
    cutoff = publication_time(day, home.market) - pd.Timedelta(minutes=1)
    log.info("The home has days from %s on, so this is as of %s.", day, f"{cutoff:{_TIME}}")
    return cutoff


def _last_published(
    home: Home, stored: list[date], cutoff: pd.Timestamp | None, first: date | None
) -> date:
    if not stored:
        raise NoHistoryError(
            f"{home.path} holds no presolved constraints to forecast from. Get some with "
            "`flowrecon run` or `flowrecon import`."
        )
    if first and first <= stored[0]:
        raise NoHistoryError(
            f"Nothing is published before {first}, so it cannot be forecast. The home's first day "
            f"is {stored[0]}: start after it, or get earlier days with `flowrecon run --from`."
        )
    known = [
        day for day in stored if cutoff is None or publication_time(day, home.market) <= cutoff
    ]
    if not known:
        raise NoHistoryError(
            f"Nothing was published by {cutoff:{_TIME}}, so there is nothing to forecast from. The "
            f"home's first day, {stored[0]}, came out at "
            f"{publication_time(stored[0], home.market):{_TIME}}: choose a later time."
        )
    if first and first <= known[-1]:
        raise UsageError(
            f"The days up to {known[-1]} were published by {cutoff:{_TIME}}. Start after them, or "
            f"choose a time before {publication_time(first, home.market):{_TIME}}."
        )
    return known[-1]


def _days(origin: date, first: date | None, last: date | None) -> list[date]:
    if (max(first or origin, last or origin) - origin).days > _FURTHEST_LEAD_DAYS:
        raise UsageError(f"That is over ten years after {origin}, the last published day.")
    first = first or origin + timedelta(1)
    count = (last - first).days + 1 if last else len(LEADS)
    if count < 1:
        raise UsageError(
            f"The days up to {origin} are published, so the forecast starts on {first}. End it on "
            "that day or later, or give its first day too."
        )
    if count > _MOST_DAYS:
        raise UsageError(f"{first} to {last} is {count:,} days. Forecast at most {_MOST_DAYS}.")
    return [first + timedelta(n) for n in range(count)]


def _warn(known: Sources, days: list[date], cutoff: pd.Timestamp | None) -> None:
    origin = known.finals[-1].day
    if (lead := (days[-1] - origin).days) > FORECAST.trusted_lead_days:
        log.warning(
            "%s lies %d days after the last published day, %s. Beyond %d days, a forecast is "
            "little more than the usual domain, and its intervals are too narrow.",
            *(days[-1], lead, origin, FORECAST.trusted_lead_days),
        )
    outages = known.outages
    if cutoff is not None and outages is not None and outages["published_utc"].isna().any():
        log.warning(
            "Some listed outages have no time of publication. The planned ones among them are "
            "taken as known at %s.",
            f"{cutoff:{_TIME}}",
        )
