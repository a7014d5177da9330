"""The downloads and steps that were tried and are not done, so that the daemon can back off."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from orchestration.home.folder import Home
from warehouse.export.destination import whole_file
from warehouse.writer import Partition

# awaited: not published yet, or not all of it. open: stored, and may still be revised.
State = Literal["failed", "awaited", "open"]

_FORGOTTEN_AFTER = timedelta(days=14)
# A run's own retries do not lengthen the wait for the next run.
_SAME_ATTEMPT_WITHIN = timedelta(minutes=10)


@dataclass(frozen=True)
class Attempt:
    """The latest of ``count`` attempts in a row that ended alike."""

    state: State
    at: datetime
    count: int
    cause: str = ""


class Attempts:
    """By source or step, and day.

    It is no result, so it lies beside Dagster's storage, and may be deleted at any time.
    """

    def __init__(self, home: Home) -> None:
        self._path = home.dagster_storage / "attempts.json"
        try:
            self.latest: dict[tuple[str, Partition], Attempt] = {
                (name, day and date.fromisoformat(day)): Attempt(
                    state, datetime.fromisoformat(at), count, cause
                )
                for name, day, state, at, count, cause in json.loads(self._path.read_bytes())
            }
        except (OSError, ValueError, TypeError):
            self.latest = {}

    def record(
        self, name: str, days: Iterable[Partition], state: State, now: datetime, cause: str = ""
    ) -> None:
        self.latest = {k: a for k, a in self.latest.items() if now - a.at < _FORGOTTEN_AFTER}
        for day in days:
            before = self.latest.get((name, day))
            count = 1
            if before and before.state == state:
                count = before.count + (now - before.at >= _SAME_ATTEMPT_WITHIN)
            self.latest[name, day] = Attempt(state, now, count, cause)
        self._save()

    def forget(self, name: str, days: Iterable[Partition]) -> None:
        if [day for day in days if self.latest.pop((name, day), None)]:
            self._save()

    def end_waits(self) -> None:
        """Let everything be tried again at once, as after the user has fixed a cause."""
        self.latest = {key: found for key, found in self.latest.items() if found.state == "open"}
        self._save()

    def _save(self) -> None:
        rows = [(*key, a.state, a.at, a.count, a.cause) for key, a in self.latest.items()]
        with whole_file(self._path) as draft:
            draft.write_text(json.dumps(rows, default=str), encoding="utf-8")
