"""What the whole hours' silence says of a day's filled-in rows, in those hours and in others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Ints
from recon_core.completion.carry import History
from recon_core.completion.context import NEIGHBOURHOOD, hour_numbers
from recon_core.completion.estimates import Estimates
from recon_core.completion.silence import WholeDomain
from recon_core.frames import Evidence

# The estimates of some of the wanted constraints, by position, at other hours.
Estimator = Callable[[Ints, Ints], Estimates]


@dataclass(frozen=True, eq=False)
class WholeHours:
    """``context`` is in time order, and ``hours`` are the day's."""

    evidence: Evidence
    context: pd.DataFrame
    hours: Ints
    hubs: Sequence[str]
    _domains: dict[int, WholeDomain | None] = field(default_factory=dict, init=False)

    @cached_property
    def needed_hours(self) -> Ints:
        """The day's hours, and the whole ones next to them."""
        neighbours = self._neighbours(self.hours)
        return np.union1d(self.hours, neighbours[neighbours >= 0])

    def prepare(self) -> None:
        for hour in np.intersect1d(self.needed_hours, self._whole):
            self._domain(hour)

    def conditioned(
        self, rows: Estimates, constraints: np.ndarray, sightings: History, estimate: Estimator
    ) -> Estimates:
        return self._in_whole_hours(rows, constraints, sightings)

    def _in_whole_hours(
        self, rows: Estimates, constraints: np.ndarray, sightings: History
    ) -> Estimates:
        result = rows[np.arange(len(rows.hour))]
        is_silent = sightings.at(constraints, rows.hour).gap > 0
        for hour in np.intersect1d(rows.hour, self._whole):
            if domain := self._domain(hour):
                chosen = is_silent & (rows.hour == hour)
                result[chosen] = domain.conditioned(rows[chosen])
        return result

    def _neighbours(self, hours: Ints) -> Ints:
        """The nearest whole hour on each side, of shape (2, hours), or −1."""
        padded = np.concatenate([[-1], self._whole, [-1]])
        before, after = (np.searchsorted(self._whole, hours, side) for side in ("right", "left"))
        return np.array([padded[before], padded[after + 1]])

    def _domain(self, hour: int) -> WholeDomain | None:
        if hour not in self._domains:
            rows = self.context.iloc[slice(*np.searchsorted(self._row_hours, [hour, hour + 1]))]
            self._domains[hour] = WholeDomain.of(rows, self.hubs, self.evidence.market)
        return self._domains[hour]

    @cached_property
    def _row_hours(self) -> Ints:
        return hour_numbers(self.context["mtu_utc"])

    @cached_property
    def _whole(self) -> Ints:
        """Those whose rows are all in the context."""
        listed = self.evidence.whole_hours
        if listed is None:
            return np.zeros(0, np.int64)
        hours = np.intersect1d(hour_numbers(listed["mtu_utc"]), self._row_hours)
        reach = NEIGHBOURHOOD // pd.Timedelta(hours=1)
        return hours[(hours >= self.hours[0] - reach) & (hours <= self.hours[-1] + reach)]
