"""From topology frames to a day's beliefs, and from its findings back to a frame."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.delivery import delivery_dates
from recon_core.grid.model import Grid
from recon_core.priors import TOPOLOGY
from recon_core.topology.moves import Beliefs
from recon_core.topology.search import Finding
from recon_core.topology.switches import (
    CARRIED,
    CONTRADICTED,
    INFERRED,
    LISTED,
    Switch,
    describe,
    joined,
    switches_of,
)

# A likelihood ratio of e², about 7, is where the rows are said to show a state, or to refute it.
_CLEAR_RATIO = 2.0
# Only a listed outage is certain.
_HIGHEST_PROBABILITY = 0.999

# mtu_utc in nanoseconds, probability, evidence, log_likelihood_ratio, outage_id
_Entry = tuple[int, float, str, float, str | None]


@dataclass(frozen=True)
class DayStates:
    """A day of a topology frame, by switch: its ``probability`` and ``outage_id`` at each time."""

    probability: dict[Switch, dict[int, float]] = field(default_factory=dict)
    outage_id: dict[Switch, dict[int, str]] = field(default_factory=dict)

    @classmethod
    def by_day(cls, grid: Grid, topology: pd.DataFrame) -> dict[date, "DayStates"]:
        """A switch that the grid lacks is left out, and a day without any is empty."""
        days: dict[date, DayStates] = defaultdict(cls)
        switches = switches_of(grid, topology.drop_duplicates("switch_id"))
        times = pd.DatetimeIndex(topology["mtu_utc"]).asi8.tolist()
        columns = (topology[name].tolist() for name in ("switch_id", "probability", "outage_id"))
        dates = delivery_dates(topology["mtu_utc"])
        for day, time, switch_id, probability, listing in zip(dates, times, *columns, strict=True):
            if switch := switches.get(switch_id):
                if isinstance(listing, str):
                    days[day].outage_id.setdefault(switch, {})[time] = listing
                else:
                    days[day].probability.setdefault(switch, {})[time] = probability
        return days

    @property
    def switches(self) -> list[Switch]:
        return [*self.probability, *self.outage_id]

    def beliefs(self, start: "DayStates", lasting: Mapping[Switch, float], seen: Ints) -> Beliefs:
        """With these states as the prior, at the ``seen`` times."""
        times = seen.tolist()
        expected = {switch: max(hours.values()) for switch, hours in self.probability.items()}
        listed = {s: np.array([t in hours for t in times]) for s, hours in self.outage_id.items()}
        opened = {
            switch: np.array([hours.get(time, 0.0) >= 1 / 2 for time in times])
            for switch, hours in start.probability.items()
        }
        return Beliefs({**expected, **lasting}, listed, opened)

    def entries(
        self, findings: Mapping[Switch, Finding], seen: Ints, hours: Ints
    ) -> dict[Switch, list[_Entry]]:
        """The day's rows at all of its ``hours``. One without rows takes after the nearest with."""
        nearest: Floats = np.abs(hours[:, None] - seen).argmin(axis=1)
        entries = {}
        for switch in dict.fromkeys([*findings, *self.outage_id]):
            finding, listed = findings.get(switch), self.outage_id.get(switch, {})
            is_listed = np.array([time in listed for time in hours.tolist()])
            was_tested = finding is not None and is_listed[np.isin(hours, seen)].any()
            if finding is None or (listed and not was_tested and finding.probability < 1 / 2):
                entries[switch] = [(t, 1.0, LISTED, np.nan, name) for t, name in listed.items()]
                continue
            ratio, is_open = finding.log_likelihood_ratio, finding.hours[nearest]
            probability = min(round(finding.probability, 3), _HIGHEST_PROBABILITY)
            if np.array_equal(finding.hours, is_listed[np.isin(hours, seen)]):
                is_open = is_listed
            evidence = _evidence(finding)
            entries[switch] = [
                (time, 1.0, LISTED, ratio, listed[time])
                if time in listed and (not was_tested or (opened and probability >= 1 / 2))
                else (time, probability * opened, CONTRADICTED, ratio, listed[time])
                if time in listed
                else (time, probability, evidence, ratio, None)
                for time, opened in zip(hours.tolist(), is_open.tolist(), strict=True)
                if time in listed or (opened and _is_worth_keeping(finding))
            ]
        return entries


def frame_of(grid: Grid, days: list[dict[Switch, list[_Entry]]]) -> pd.DataFrame:
    """The topology frame of some days' `DayStates.entries`."""
    numbers = {switch: n for n, switch in enumerate({s: None for day in days for s in day})}
    records = [(numbers[s], *entry) for day in days for s, own in day.items() for entry in own]
    columns = ["switch", "mtu_utc", "probability", "evidence", "log_likelihood_ratio", "outage_id"]
    rows = pd.DataFrame(records, columns=columns).astype({"switch": int})
    rows["mtu_utc"] = pd.to_datetime(rows["mtu_utc"], utc=True)
    rows["log_likelihood_ratio"] = rows["log_likelihood_ratio"].astype(float).round(1)
    rows = joined([rows.join(describe(grid, list(numbers)), "switch")])
    return rows.sort_values(["mtu_utc", "switch_id"], ignore_index=True)


def _evidence(finding: Finding) -> str:
    if finding.probability >= 1 / 2:
        return INFERRED if finding.log_likelihood_ratio >= _CLEAR_RATIO else CARRIED
    is_refuted = finding.log_likelihood_ratio <= -_CLEAR_RATIO or finding.probability == 0
    return CONTRADICTED if is_refuted else CARRIED


def _is_worth_keeping(finding: Finding) -> bool:
    """A refuted state is kept, so that it is not carried past this day."""
    return finding.probability >= TOPOLOGY.least_probability or _evidence(finding) == CONTRADICTED
