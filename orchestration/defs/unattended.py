"""What the schedule and the sensors decide. Where they do nothing, they give the reason."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from orchestration.home.folder import Home
from orchestration.home.lock import is_locked
from orchestration.ingestion.downloads.plan import has_ended
from orchestration.pipeline.freshness import days_covered, states
from orchestration.pipeline.plan import Run, Scope, held_up, next_run
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import all_steps
from orchestration.steps.days import COMPLETE_DAYS
from recon_core.delivery import MARKET_TIME_ZONE
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

# JAO publishes the next day's domain at this Brussels time.
PUBLICATION = time(10, 30)
# With every day there, a download still brings ENTSO-E's late data and a new grid release.
DOWNLOAD_AGAIN_AFTER = timedelta(hours=6)
RETRY_FAILED_AFTER = timedelta(hours=1)

_BUSY = "Another run is at work in the home."

Chooser = Callable[[Home, datetime], Run | str]


def reason_never_to_download(home: Home) -> str | None:
    if home.settings.simulated:
        return "The home holds a simulated market."
    if home.settings.sources.offline:
        return "sources.offline is set."
    return f"The {home.market.name} market has ended." if has_ended(home) else None


def reason_not_to_download(home: Home, now: datetime, last_success: datetime | None) -> str | None:
    if reason := reason_never_to_download(home):
        return reason
    if is_locked(home.path):
        return _BUSY
    local = now.astimezone(ZoneInfo(MARKET_TIME_ZONE))
    newest = local.date() + timedelta(days=local.time() >= PUBLICATION)
    is_recent = last_success is not None and now - last_success < DOWNLOAD_AGAIN_AFTER
    if is_recent and newest in home.warehouse.days(PUBLISHED_CONSTRAINTS):
        return f"The newest day, {newest}, is there."
    return None


def due_run(home: Home, now: datetime) -> Run | str:
    """Computes what new data has made due: for a new day, that day alone."""
    if is_locked(home.path):
        return _BUSY
    steps = [step for step in all_steps() if step.trigger != "request"]
    return (
        next_run(home, Scope(all_steps(), steps, now - RETRY_FAILED_AFTER, renew=True))
        or "Nothing is due."
    )


def recalibration_run(home: Home, now: datetime) -> Run | str:
    """After a change of the grid, calibrates again and refits the latest days."""
    if is_locked(home.path):
        return _BUSY
    ledger, failed_since = home.warehouse.ledger(), now - RETRY_FAILED_AFTER
    days = days_covered(COMPLETE_DAYS, ledger)[-home.settings.schedule.recalibrated_days :]
    if not days or states(home, CALIBRATE, ledger)[None] != "outdated":
        return "No calibration is stale."
    if None in held_up(all_steps(), ledger, failed_since)[CALIBRATE.name]:
        return "The calibration, or a step before it, has just failed."
    if next_run(home, Scope(all_steps(), all_steps().ancestors_of(CALIBRATE), failed_since)):
        return "The grid and the matches are not up to date yet."
    return Run((CALIBRATE, COMPLETE_DAYS), (days[0], days[-1]))
