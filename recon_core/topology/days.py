"""From topology frames to a day's beliefs, and from its findings back to a frame."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Ints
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
        """The day's rows at all of its ``hours``, of which those ``seen`` have published rows."""
        return {
            switch: _entries(findings.get(switch), self.outage_id.get(switch, {}), seen, hours)
            for switch in dict.fromkeys([*findings, *self.outage_id])
        }


def _entries(
    finding: Finding | None, listed: Mapping[int, str], seen: Ints, hours: Ints
) -> list[_Entry]:
    """One switch's. An hour without published rows takes after the nearest one with."""
    is_listed, is_seen = np.isin(hours, list(listed)), np.isin(hours, seen)
    was_tested = is_listed[is_seen].any()
    if finding is None or (listed and not was_tested and finding.probability < 1 / 2):
        return [(time, 1.0, LISTED, np.nan, name) for time, name in listed.items()]
    is_open = finding.hours[np.abs(hours[:, None] - seen).argmin(axis=1)]
    if np.array_equal(finding.hours, is_listed[is_seen]):
        is_open = is_listed
    ratio, evidence = finding.log_likelihood_ratio, _evidence(finding)
    probability = min(round(finding.probability, 3), _HIGHEST_PROBABILITY)
    # A refuted state is kept, so that it is not carried past this day.
    is_kept = probability >= TOPOLOGY.least_probability or evidence == CONTRADICTED
    entries: list[_Entry] = []
    for time, opened in zip(hours.tolist(), is_open.tolist(), strict=True):
        if time not in listed:
            entries += [(time, probability, evidence, ratio, None)] * (opened and is_kept)
        elif not was_tested or (opened and probability >= 1 / 2):
            entries.append((time, 1.0, LISTED, ratio, listed[time]))
        else:
            entries.append((time, probability * opened, CONTRADICTED, ratio, listed[time]))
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
    ratio, probability = finding.log_likelihood_ratio, finding.probability
    if probability == 0 or (probability < 1 / 2 and ratio <= -_CLEAR_RATIO):
        return CONTRADICTED
    return INFERRED if ratio >= _CLEAR_RATIO else CARRIED
