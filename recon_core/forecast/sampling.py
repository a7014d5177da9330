"""Whole published hours, moved to the topology, the ratings and the weather of another hour.

A moved hour keeps all that the model does not explain: its own errors, which are correlated as the
real ones are, and the constraints that were monitored in it. Moved nowhere, it has the limits that
were published.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from recon_core.arrays import Bools, Floats, Ints
from recon_core.forecast.history import History
from recon_core.forecast.limits import Limits
from recon_core.forecast.physics import Physics
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.ratings import Ratings
from recon_core.forecast.regression import Regression
from recon_core.forecast.seasons import Seasons
from recon_core.forecast.terms import EVENT

_NUMBERS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Move:
    """Where some past ``hours`` go: each to a state of the topology, to features, and to factors
    of the constraints' ratings. ``errors`` are added to the modes."""

    hours: Ints
    states: Ints
    features: Floats
    season: Floats
    keeps_events: Bools
    errors: Floats | float = 0.0


@dataclass(frozen=True)
class Domains:
    """``values`` [domains, constraints, hubs + 2] holds the PTDFs, the flow and the exchange.

    ``slack_mw`` is what a row's silence adds to its RAM. ``corners`` are those of the hours that
    the domains came from.
    """

    values: Floats
    capacity_mw: Floats
    floor_mw: Floats
    adjustment_mw: Floats
    slack_mw: Floats
    is_monitored: Bools
    corners: Floats

    @property
    def ptdf(self) -> Floats:
        return self.values[..., :-2]

    @cached_property
    def ram_mw(self) -> Floats:
        margin = np.maximum(self.capacity_mw - self.values[..., -2], self.floor_mw)
        return margin + self.adjustment_mw + self.slack_mw

    def shifted(self, new: "Domains", old: "Domains", shares: Floats) -> "Domains":
        """These plus ``new`` less ``old``, term by term, with ``shares`` of the values' change."""
        slack_mw = self.slack_mw + shares[-2] * (new.slack_mw - old.slack_mw)
        return Domains(
            self.values + shares * (new.values - old.values),
            self.capacity_mw + new.capacity_mw - old.capacity_mw,
            self.floor_mw + new.floor_mw - old.floor_mw,
            self.adjustment_mw + new.adjustment_mw - old.adjustment_mw,
            slack_mw.clip(min=0.0),
            new.is_monitored | (self.is_monitored & ~old.is_monitored),
            new.corners,
        )


class Sampler:
    def __init__(
        self,
        history: History,
        physics: Physics,
        seasons: Seasons,
        ratings: Ratings,
        regression: Regression,
        states: Ints,
        features: Floats,
    ) -> None:
        """``states`` and ``features`` are those of the history's hours."""
        self.history, self.physics, self._ratings = history, physics, ratings
        self.regression, self._states, self._features = regression, states, features
        self._seasons = np.array([seasons.likeliest(day.day) for day in history.days])
        shape = len(states), len(history.constraints)
        self._slack_mw, self._is_monitored = np.zeros(shape), np.ones(shape, bool)
        self._is_conditioned = np.zeros(len(states), bool)

    @property
    def domains_at_once(self) -> int:
        width = max(len(self.history.trade.hubs), self.history.corners.shape[1] // 4)
        return max(1, _NUMBERS_AT_ONCE // (len(self.history.constraints) * width))

    def staying(self, hours: Ints) -> Move:
        """The move that changes nothing."""
        season, keeps_events = (
            self._seasons[self.history.day_of_hour[hours]],
            np.ones(len(hours), bool),
        )
        return Move(hours, self._states[hours], self._features[hours], season, keeps_events)

    def domains(self, move: Move) -> Domains:
        new = np.unique(move.hours[~self._is_conditioned[move.hours]])
        for start in range(0, len(new), self.domains_at_once):
            self._condition(new[start : start + self.domains_at_once])
        return self._moved(move)

    def limits(self, domains: Domains, with_exchanges: bool) -> tuple[Limits, Floats]:
        """The limits under each domain's tightest rows, and every row's tightness: the share of
        its margin that trade can use."""
        ptdf, trade = domains.ptdf, self.history.trade
        reach, centre = _reach(ptdf, domains.corners)
        ram_mw = domains.ram_mw if trade.ram_can_be_negative else domains.ram_mw.clip(min=0.0)
        ram_mw = np.where(domains.is_monitored, ram_mw, np.inf)
        tightness = (reach - centre) / np.maximum(ram_mw - centre, 1.0)
        if ram_mw.shape[1] <= FORECAST.rows_per_sample:
            return trade.limits(ptdf, ram_mw, with_exchanges), tightness
        # A hub's bound can be far from every corner, and yet be all that closes the domain.
        rank = np.where(~self.history.is_network & domains.is_monitored, -np.inf, -tightness)
        rows = np.argsort(rank, axis=1)[:, : FORECAST.rows_per_sample]
        each = np.arange(len(rows))[:, None]
        found = trade.limits(ptdf[each, rows], ram_mw[each, rows], with_exchanges)
        is_binding = np.zeros(ram_mw.shape, bool)
        is_binding[each, rows] = found.is_binding
        return replace(found, is_binding=is_binding), tightness

    def _moved(self, move: Move) -> Domains:
        history, ratings, hours = self.history, self._ratings, move.hours
        modes = self.regression.modes(move.features, hours) + move.errors
        values = np.empty((len(hours), *self.regression.levels.shape))
        rows, place = history.rows_of(hours)
        published = place, history.constraint[rows]
        is_monitored = self._is_monitored[hours]
        for number in np.unique(move.states):
            state, own = self.physics.state(number), move.states == number
            values[own] = state.loadings @ modes[own] + (state.expected + self.regression.levels)
            is_monitored[own] &= ~state.is_out
        values[published] += self.regression.own[rows]
        for number in np.unique(move.states):
            constraint, hub = np.nonzero(self.physics.state(number).is_cut)
            values[np.flatnonzero(move.states == number)[:, None], constraint, hub] = 0.0
        terms = np.empty((3, *is_monitored.shape))
        terms[:] = ratings.usual.T[:, None]
        terms[:, place, published[1]] = ratings.published[rows].T
        terms[:2] *= move.season
        terms[2][published] += history.terms[rows, EVENT] * move.keeps_events[place]
        capacity, floor, adjustment = terms
        slack, corners = self._slack_mw[hours], history.corners[hours]
        return Domains(values, capacity, floor, adjustment, slack, is_monitored, corners)

    def _condition(self, hours: Ints) -> None:
        """In an hour whose rows bound a domain, every other row was slack, or not monitored.

        A slack with the mean m and the deviation σ then has the mean m + σ·φ(m/σ)/Φ(m/σ).
        """
        self._is_conditioned[hours] = True
        hours = hours[self.history.is_bounded[hours]]
        if not len(hours):
            return
        domains = self._moved(self.staying(hours))
        reach, centre = _reach(domains.ptdf, domains.corners)
        error = FORECAST.slack_error * (reach - centre) + 1.0
        score = ((domains.ram_mw - reach) / error).clip(-1e3, 10.0)
        shift = error * np.exp(-(score**2) / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi)
        # A row whose branch was out says nothing by its silence.
        is_silent = domains.is_monitored.copy()
        rows, place = self.history.rows_of(hours)
        is_silent[place, self.history.constraint[rows]] = False
        self._slack_mw[hours] = shift * is_silent * self.history.is_network
        least = np.where(self.history.is_network, -FORECAST.unmonitored_errors, -1e-3)
        self._is_monitored[hours] = ~(is_silent & (score < least))


def _reach(ptdf: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """Each row's largest and mean flow over its domain's corners. Where there are none, as if
    every hub could trade 1,000 MW."""
    is_known = ~np.isnan(corners[:, :1, 0])
    corners, small = np.nan_to_num(corners), ptdf.astype(np.float32)
    reach = (corners @ small.transpose(0, 2, 1)).max(axis=1)
    centre = np.einsum("drh,dh->dr", small, corners.mean(axis=1))
    if not is_known.all():
        reach = np.where(is_known, reach, 1000.0 * np.ptp(ptdf, axis=2))
    return reach.astype(float), centre.astype(float)
