"""When the simulated lines are out and the busbars split."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from recon_core.delivery import day_start
from recon_core.simulation.scenario import Scenario, Switching
from recon_core.simulation.switching import Change, stays_connected
from recon_core.simulation.system import PowerSystem

_Kind = Literal["outage", "split"]
_LONGEST = timedelta(days=21)
_MEDIAN_HOURS: dict[_Kind, float] = {"outage": 96.0, "split": 30.0}
_LISTINGS = {"planned": 0.6, "forced": 0.05, "cancelled": 0.05, None: 0.3}
_FEWEST_BRANCHES_FOR_A_SPLIT = 4


@dataclass(frozen=True)
class Event:
    """A switching, and what it does to the grid."""

    switching: Switching
    change: Change

    def overlaps(self, start: pd.Timestamp, end: pd.Timestamp) -> bool:
        return self.switching.start_utc < end and start < self.switching.end_utc


@dataclass(frozen=True)
class Timetable:
    """A scenario's events. Only the lines with the ``public_eics`` are ever switched."""

    system: PowerSystem
    scenario: Scenario
    public_eics: frozenset[str]
    _drawn: dict[date, list[Event]] = field(default_factory=dict)
    _feasible: dict[Event, bool] = field(default_factory=dict)

    def between(self, first: date, last: date) -> list[Event]:
        """The events that touch some delivery days, the cancelled ones too."""
        start, end = day_start(first), day_start(last + timedelta(1))
        return [event for event in self._proposed(start, end) if self._is_feasible(event)]

    def happening(self, first: date, last: date) -> list[Event]:
        """Those that are not cancelled."""
        return [e for e in self.between(first, last) if e.switching.listing != "cancelled"]

    def _proposed(self, start: pd.Timestamp, end: pd.Timestamp) -> list[Event]:
        """In the order of their right of way: the planted ones, and then the earliest."""
        days = pd.date_range((start - _LONGEST).date() - timedelta(1), end.date() + timedelta(1))
        drawn = [event for day in days.date for event in self._starting(day)]
        events = [*map(self._event, self.scenario.planted), *drawn]
        return [event for event in events if event.overlaps(start, end)]

    def _is_feasible(self, event: Event) -> bool:
        """Judged against all that was proposed before it, so that no event depends on a chain."""
        if event not in self._feasible:
            rivals = self._proposed(event.switching.start_utc, event.switching.end_utc)
            changes = [rival.change for rival in rivals[: rivals.index(event)]]
            together = [*dict.fromkeys(changes), event.change]
            self._feasible[event] = stays_connected(self.system.network, together)
        return self._feasible[event]

    def _starting(self, day: date) -> list[Event]:
        if day not in self._drawn:
            rates = self.scenario.outages_per_year, self.scenario.splits_per_year
            self._drawn[day] = [
                self._event(switching)
                for kind, rate in zip(_MEDIAN_HOURS, rates, strict=True)
                if rate
                for switching in self._draw(kind, rate, day)
            ]
        return self._drawn[day]

    def _draw(self, kind: _Kind, rate: float, day: date) -> list[Switching]:
        rng, count = self.system.chance.stream(kind, day), len(self._candidates[kind])
        drawn = []
        for rank in np.flatnonzero(rng.random(count) < rate / 365):
            start = day_start(day) + timedelta(hours=int(rng.integers(5, 11)))
            hours = np.ceil(_MEDIAN_HOURS[kind] * rng.lognormal(0.0, 0.8))
            end = start + min(timedelta(hours=hours), _LONGEST)
            listing = rng.choice(np.array([*_LISTINGS]), p=[*_LISTINGS.values()])
            drawn.append(
                Switching(kind, start, end, int(rank), listing if kind == "outage" else None)
            )
        return drawn

    def _event(self, switching: Switching) -> Event:
        return Event(switching, self._candidates[switching.kind][switching.rank])

    @cached_property
    def _candidates(self) -> dict[_Kind, list[Change]]:
        """The monitored lines, those of the contingencies, and their buses: most telling first."""
        system, network = self.system, self.system.network
        branches, pairs = system.grid.branches, system.pairs
        is_public = branches["eic"].isin(self.public_eics).to_numpy()
        lines = sorted({*pairs["branch"], *(b for outage in pairs["outage"] for b in outage)})
        outages = [Change((int(line),)) for line in lines if is_public[line]]
        splits = []
        for bus in np.union1d(network.from_bus[lines], network.to_bus[lines]):
            at_bus = np.flatnonzero((network.from_bus == bus) | (network.to_bus == bus))
            if len(at_bus) >= _FEWEST_BRANCHES_FOR_A_SPLIT and is_public[at_bus].all():
                splits.append(Change(tuple(at_bus[::2][:2].tolist()), int(bus)))

        def ranked(changes: list[Change]) -> list[Change]:
            possible = [change for change in changes if stays_connected(network, [change])]
            return sorted(possible, key=system.ptdf_shift, reverse=True)

        return {"outage": ranked(outages), "split": ranked(splits)}
