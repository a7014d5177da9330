"""Which downloads are due, and how long the daemon waits after an attempt that did not succeed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from orchestration.home.attempts import Attempt, Attempts
from orchestration.home.calendar import FIRST_DAY
from orchestration.home.folder import Home
from orchestration.home.lock import is_locked
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.catalogue import SOURCES
from orchestration.ingestion.downloads.entsoe import DATASETS
from orchestration.ingestion.downloads.holdings import Holdings
from orchestration.ingestion.downloads.source import DailySource, Source, Span, WholeSource
from warehouse.writer import Partition

# The schedule backs off. `flowrecon run` does not, but leaves alone what it has just read.
# A run that is launched by hand in the UI asks for all that is not final.
Launcher = Literal["schedule", "command", "hand"]

_HOUR = timedelta(hours=1)
_FIRST_WAIT, _LONGEST_WAIT = _HOUR / 4, 12 * _HOUR
_FIRST_WAIT_OF_STEP, _LONGEST_WAIT_OF_STEP = _HOUR, 24 * _HOUR
_MOST_DOUBLINGS = 10


@dataclass(frozen=True)
class Batch:
    """Sources for one run, with the first and the last day of the daily ones."""

    sources: tuple[Source, ...]
    days: Span | None


def due_batches(home: Home, first: date, last: date, launcher: Launcher) -> list[Batch]:
    """ENTSO-E has a run of its own, since it also fetches the days that the regressions read."""
    holdings, attempts, now = Holdings(home), Attempts(home), plan.now()
    earlier = max(first - home.settings.priors.window_days * plan.DAY, FIRST_DAY)
    others = [source for source in SOURCES if source not in DATASETS]
    batches = []
    for sources, start in ((others, first), (DATASETS, earlier)):
        due: dict[Source, list[Partition]] = {}
        for source in sources:
            if source.is_wanted(home):
                found = due_days(home, source, (start, last), launcher, holdings, attempts)
                is_early = launcher == "schedule" and not any(
                    _is_out(home, source, day, now) for day in found
                )
                due |= {source: found} if found and not is_early else {}
        if due:
            days = [day for found in due.values() for day in found if day]
            batches.append(Batch(tuple(due), (min(days), max(days)) if days else None))
    return batches


def due_days(
    home: Home,
    source: Source,
    span: Span | None,
    launcher: Launcher,
    holdings: Holdings,
    attempts: Attempts,
) -> list[Partition]:
    """The days of a source to download now. A source that has no days gives ``[None]``."""
    now = plan.now()
    lacking: list[Partition] = []
    if span and isinstance(source, DailySource):
        days = (day for day in plan.each_day(*span) if source.can_have(home, day))
        lacking += [day for day in days if not source.is_final(home, holdings, day)]
    elif isinstance(source, WholeSource) and source.is_lacking(home, holdings):
        lacking = [None]

    def is_waiting(day: Partition) -> bool:
        attempt = attempts.latest.get((source.name, day))
        if attempt is None or launcher == "hand":
            return False
        if attempt.state != "open":
            return launcher == "schedule" and now < next_download(attempt, day)
        if not _is_out(home, source, day, attempt.at) and _is_out(home, source, day, now):
            return False
        pause = home.settings.sources.reread_hours * _HOUR
        if launcher == "command":
            return day is not None and now < attempt.at + pause
        # Fixed times of the day let all that is read again share a run.
        seconds = max(pause, _HOUR).total_seconds()
        return now.timestamp() // seconds == attempt.at.timestamp() // seconds

    # A service that was given up is on record without a day, and holds back every day.
    return [] if is_waiting(None) else [day for day in lacking if not is_waiting(day)]


def next_download(attempt: Attempt, day: Partition) -> datetime:
    """After 15, 15, 30, 60 … minutes. A late publication for tomorrow is looked for hourly."""
    is_urgent = attempt.state == "awaited" and day is not None and day > attempt.at.date()
    return _after(attempt, attempt.count - 2, _FIRST_WAIT, _HOUR if is_urgent else _LONGEST_WAIT)


def next_computation(attempt: Attempt) -> datetime:
    """After 1, 2, 4 … hours."""
    return _after(attempt, attempt.count - 1, _FIRST_WAIT_OF_STEP, _LONGEST_WAIT_OF_STEP)


def backoff_lines(home: Home) -> list[tuple[str, str]]:
    """For `status`: a label and a text for each cause for which the daemon is backing off."""
    titles = {source.name: source.title for source in SOURCES}
    by_cause: dict[str, list[tuple[str, Partition, Attempt]]] = defaultdict(list)
    # A step is on record from its start, so while a run is at work it may not have failed.
    is_busy = is_locked(home.path)
    for (name, day), attempt in Attempts(home).latest.items():
        is_shown = name not in home.settings.sources.skip if name in titles else not is_busy
        if attempt.state == "failed" and is_shown:
            by_cause[attempt.cause or name].append((name, day, attempt))
    lines = []
    for cause, found in by_cause.items():
        days = _days_text([day for _, day, _ in found])
        if found[0][0] in titles:
            names = ", ".join(dict.fromkeys(titles[name] for name, _, _ in found))
            subject, command = f"{names}{days}: {cause.rstrip('.')}. The download", "run"
            until = min(next_download(attempt, day) for _, day, attempt in found)
        else:
            subject, command = f"{cause}{days}", "fit --all"
            until = min(next_computation(attempt) for _, _, attempt in found)
        count = max(attempt.count for _, _, attempt in found)
        text = (
            f"{subject} failed {f'{count} times in a row' if count > 1 else 'once'}. "
            f"`flowrecon ui` waits until {until:%Y-%m-%d %H:%M} Brussels time; "
            f"`flowrecon {command}` tries at once"
        )
        lines.append(("Backing off", text))
    return lines


def _after(attempt: Attempt, doublings: int, first: timedelta, longest: timedelta) -> datetime:
    return attempt.at + min(first * 2 ** min(max(doublings, 0), _MOST_DOUBLINGS), longest)


def _is_out(home: Home, source: Source, day: Partition, now: datetime) -> bool:
    return not (day and isinstance(source, DailySource)) or source.published_at(home, day) <= now


def _days_text(partitions: Sequence[Partition]) -> str:
    days = sorted({day for day in partitions if day})
    if len(days) > 1:
        return f" for {len(days)} days from {days[0]} to {days[-1]}"
    return f" for {days[0]}" if days else ""
