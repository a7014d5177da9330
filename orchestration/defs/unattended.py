"""What the schedule and the sensors decide. Where they do nothing, they give the reason."""

from collections.abc import Callable
from datetime import datetime, timedelta

from orchestration.home.attempts import Attempts
from orchestration.home.folder import Home
from orchestration.home.lock import is_locked
from orchestration.ingestion.downloads.jao_domain import DOMAIN
from orchestration.ingestion.downloads.plan import default_days, has_ended
from orchestration.ingestion.downloads.schedule import Batch, due_batches, next_computation
from orchestration.pipeline.freshness import days_covered, states
from orchestration.pipeline.plan import Run, Scope, held_up, next_run
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import RECALIBRATION, all_steps
from orchestration.steps.days import COMPLETE_DAYS
from warehouse.writer import Partition

RETRY_FAILED_AFTER = timedelta(hours=1)

_BUSY = "Another run is at work in the home."

Chooser = Callable[[Home, datetime], Run | str]


def reason_never_to_download(home: Home) -> str | None:
    if home.settings.simulated:
        return "The home holds a simulated market."
    if home.settings.sources.offline:
        return "sources.offline is set."
    return f"The {home.market.name} market has ended." if has_ended(home) else None


def due_downloads(home: Home) -> list[Batch] | str:
    """What is out and not yet there, unless it is backing off."""
    if reason := reason_never_to_download(home):
        return reason
    if is_locked(home.path):
        return _BUSY
    if reason := DOMAIN.refusal(home):
        return reason
    return due_batches(home, *default_days(home), "schedule") or "No download is due."


def due_run(home: Home, now: datetime) -> Run | str:
    """Computes what new data has made due: for a new day, that day alone."""
    if is_locked(home.path):
        return _BUSY
    steps = [step for step in all_steps() if step.trigger != "request"]
    failed_since, waiting = now - RETRY_FAILED_AFTER, _backing_off(home, now)
    scope = Scope(all_steps(), steps, failed_since, renew=True, waiting=waiting)
    return next_run(home, scope) or "Nothing is due."


def recalibration_run(home: Home, now: datetime) -> Run | str:
    """After a change of the grid, calibrates again and refits the latest days."""
    if is_locked(home.path):
        return _BUSY
    ledger, failed_since = home.warehouse.ledger(), now - RETRY_FAILED_AFTER
    days = days_covered(COMPLETE_DAYS, ledger)[-home.settings.schedule.recalibrated_days :]
    if not days or states(home, CALIBRATE, ledger)[None] != "outdated":
        return "No calibration is stale."
    if None in held_up(all_steps(), ledger, failed_since, _backing_off(home, now))[CALIBRATE.name]:
        return "The calibration, or a step before it, has just failed."
    if next_run(home, Scope(all_steps(), all_steps().ancestors_of(CALIBRATE), failed_since)):
        return "The grid and the matches are not up to date yet."
    return Run(RECALIBRATION, (days[0], days[-1]))


def _backing_off(home: Home, now: datetime) -> list[tuple[str, Partition]]:
    attempts = Attempts(home).latest.items()
    return [
        key for key, last in attempts if last.state == "failed" and now < next_computation(last)
    ]
