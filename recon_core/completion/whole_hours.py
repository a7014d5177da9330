"""What the whole hours' silence says of a day's filled-in rows, in those hours and in others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.carry import History, ids
from recon_core.completion.context import NEIGHBOURHOOD, hour_numbers
from recon_core.completion.estimates import Estimates
from recon_core.completion.silence import WholeDomain
from recon_core.frames import Evidence
from recon_core.priors import COMPLETION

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

    def conditioned(self, rows: Estimates, sightings: History, estimate: Estimator) -> Estimates:
        """Distinct rows, given the silence of their own hour if it is whole, or else of the nearest
        whole hour on each side. ``sightings`` has the hours in which each constraint was published.
        """
        if not len(self._whole):
            return rows
        result = self._in_whole_hours(rows, sightings)
        (between,) = np.nonzero(~np.isin(rows.hour, self._whole))
        if not len(between):
            return result
        rows = rows[between]
        hours = self._neighbours(rows.hour)
        side, member = np.nonzero(hours >= 0)
        _, first, which = np.unique(ids(rows.constraint[member], hours[side, member]), True, True)
        before = estimate(between[member[first]], hours[side, member][first])
        after = self._in_whole_hours(before, sightings)
        after.monitored[sightings.at(before.constraint, before.hour).gap == 0] = 1.0
        # A side with no whole hour is infinitely far, so any row can stand in for it.
        at = np.zeros(hours.shape, np.int64)
        at[side, member] = which
        lags = np.where(hours >= 0, np.abs(hours - rows.hour), np.inf)
        gap = np.minimum(*(sightings.at(rows.constraint ^ bit, rows.hour).gap for bit in (0, 1)))
        result[between] = _carried(rows, before[at], after[at], lags, gap)
        return result

    def _in_whole_hours(self, rows: Estimates, sightings: History) -> Estimates:
        result, is_silent = rows.copy(), sightings.at(rows.constraint, rows.hour).gap > 0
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


def _carried(
    rows: Estimates, before: Estimates, after: Estimates, lags: Floats, gap: Floats
) -> Estimates:
    """The rows, with what silence changed from ``before`` to ``after`` at ``lags`` (2, rows) hours.

    A row's error has grown over the ``gap`` since it was published, so it lasts about as long: with
    ρ = exp(−lag / gap), a side's shift has the weight ρ(1 − ρ'²) / (1 − ρ²ρ'²) of a Gauss-Markov
    bridge. Being monitored is a Markov chain, in which each side multiplies the odds.
    """
    shortest, longest = COMPLETION.silence_hours
    correlation = np.exp(-lags / np.clip(gap, shortest, longest))
    weight = correlation * (1 - correlation[::-1] ** 2) / (1 - correlation.prod(axis=0) ** 2)
    prior, is_open = before.monitored, (before.monitored > 0) & (before.monitored < 1)
    kept = np.exp(-lags / longest) * is_open
    monitored, unmonitored = (
        own * (1 - kept + kept * found / np.where(is_open, usual, 1.0)).prod(axis=0)
        for own, found, usual in (
            (rows.monitored, after.monitored, prior),
            (1 - rows.monitored, 1 - after.monitored, 1 - prior),
        )
    )
    # A row that is better known here than there, as beside a publication, moves less.
    ptdf_weight = weight[..., None] * np.sqrt(_ratio(rows.ptdf_variance, before.ptdf_variance))
    ram_weight = weight * _ratio(rows.above_mw, before.above_mw)
    return replace(
        rows,
        ptdf=rows.ptdf + (ptdf_weight * (after.ptdf - before.ptdf)).sum(axis=0),
        ram_mw=rows.ram_mw + (ram_weight * (after.ram_mw - before.ram_mw)).sum(axis=0),
        monitored=monitored / (monitored + unmonitored),
    )


def _ratio(here: Floats, there: Floats) -> Floats:
    return np.minimum(here, there) / np.where(there > 0, there, 1.0)
