"""The joint samples of one coming day's hours."""

from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from recon_core.arrays import Floats, Ints
from recon_core.delivery import day_hours
from recon_core.forecast.analogues import analogues, scattered
from recon_core.forecast.calendar import calendar_features, clock_hours, rest_share
from recon_core.forecast.learning import Model
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.sampling import Domains, Move

_TAIL = 0.05


class Ensemble:
    """Each sample is a past hour, moved to the coming one.

    Where a stage of the day is out, each is shifted by what that stage shows, less what its own
    hour's stage showed. With few past days, the samples come twice, and the second half has
    drawn errors. Those would shrink a domain, so they give the interval's width alone.
    """

    def __init__(self, model: Model, day: date, with_further: bool = False) -> None:
        history = model.history
        self._model, self.day, self.hours = model, day, day_hours(day)
        self.lead_days, self.stage = (day - model.finals[-1].day).days, model.stages.get(day)
        self._with_further, self.outlook = with_further, model.weather.outlook(day)
        self.states = self.switched(model.timeline.states(self.hours))
        self.calendar = calendar_features(clock_hours(self.hours), rest_share(day))
        self._twin = self._twins()
        allowed = self._twin >= 0 if self.stage else history.is_final
        day_count = len(np.unique(history.day_of_hour[allowed]))
        share = FORECAST.stage_error_share if self.stage else 1.0
        self._drawn = share * np.sqrt(
            max(1 - max(day_count - 1, 0) / (FORECAST.enough_days - 1), 0)
        )
        # The samples lie nearer to a regression that was fitted on them than a new day will.
        share_fitted = FORECAST.fitted_days * day_count / max(day_count, FORECAST.enough_days) ** 2
        self.widening = float(np.sqrt(1 + share_fitted))
        count = FORECAST.samples // 2 if self._drawn else FORECAST.samples
        repeats = FORECAST.samples // count
        recurring = day_count / (day_count + FORECAST.event_days)
        self._events = np.tile(scattered(count, 0) < recurring, repeats)
        self._season = np.tile(model.seasons.drawn(day, scattered(count, 1)), (repeats, 1))
        self.analogues = (
            np.tile(analogues(history, allowed, day, self.lead_days, count), repeats)
            if day_count
            else None
        )
        self.plain, self.varied = slice(0, count), slice(FORECAST.samples - count, None)

    def switched(self, states: Ints) -> Ints:
        return self._model.timeline.further[states] if self._with_further else states

    def domains(self, hours: Ints) -> Domains:
        """The samples of some of the day's hours, hour after hour."""
        sampler, hour = self._model.sampler, hours.repeat(FORECAST.samples)
        (errors, scale), states = self._drawn_errors(hours), self.states[hour]
        if self.stage:
            own = self._model.history.hours_of(self.stage)[self.stage.same_hours(self.hours)]
            staged = replace(sampler.staying(own[hour]), states=states)
        if self.analogues is None:
            found = sampler.domains(replace(staged, errors=errors))
        else:
            past, events = self.analogues[hours].ravel(), np.tile(self._events, len(hours))
            weather = self.outlook.expected[hour] + self.outlook.errors[past]
            features = np.hstack([self.calendar[hour], weather])
            move = Move(past, states, features, np.tile(self._season, (len(hours), 1)), events)
            found = sampler.domains(replace(move, errors=errors))
            if self.stage:
                then = sampler.domains(replace(move, hours=self._twin[past]))
                found = found.shifted(sampler.domains(staged), then, self._stage_shares)
        if not self._drawn:
            return found
        return replace(found, adjustment_mw=found.adjustment_mw + np.abs(found.ram_mw) * scale)

    def interval(self, samples: Floats) -> Floats:
        """The 5 %, 50 % and 95 % points, in a new first axis, of samples along the second axis."""
        varied = _quantiles(samples[:, self.varied], [_TAIL, 0.5, 1 - _TAIL])
        median = _quantiles(samples[:, self.plain], [0.5])[0] if self._drawn else varied[1]
        found = median + self.widening * (varied - varied[1])
        found[1] = median
        return found

    @cached_property
    def _stage_shares(self) -> Floats:
        """How much of a stage's PTDFs and flows lasts into the final domain: the slope of the
        final hours' own errors on their stages', which is one until some days say otherwise."""
        hourly, (final,) = self._model.sampler.regression.hourly, np.nonzero(self._twin >= 0)
        early, late = (hourly[at] - hourly[at].mean(axis=0) for at in (self._twin[final], final))
        trust = len(final) / (len(final) + 24 * FORECAST.half_trust_days)
        shares = np.ones(hourly.shape[2])
        for own in (slice(-2), slice(-2, -1), slice(-1, None)):
            variance = np.sum(early[..., own] ** 2) + 1e-12
            slope = (np.sum(early[..., own] * late[..., own]) + 1e-12) / variance
            shares[own] += trust * (np.clip(slope, 0.0, 1.0) - 1)
        return shares

    def _twins(self) -> Ints:
        """For each final hour, the same hour of the stage that is out, or −1."""
        history = self._model.history
        stage = np.array([day.stage for day in history.days])[history.day_of_hour]
        (early,) = np.nonzero(stage == (self.stage.stage if self.stage else ""))
        found = history.times[early].get_indexer(history.times)
        return np.where(history.is_final, np.append(early, -1)[found], -1)

    def _drawn_errors(self, hours: Ints) -> tuple[Floats | float, Floats | float]:
        """Errors of the modes, and relative errors of the RAMs. A day's hours share them."""
        if not self._drawn:
            return 0.0, 0.0
        model, half = self._model, FORECAST.samples // 2
        history, rng = model.history, np.random.default_rng(self.day.toordinal())
        sizes = np.zeros(len(history.trade.hubs) + 2)
        sizes[:-2] = FORECAST.drawn_ptdf_error * model.typical_ptdf
        sizes[-2:] = FORECAST.drawn_flow_error * model.typical_capacity_mw
        errors = np.zeros((FORECAST.samples, model.sampler.physics.mode_count, len(sizes)))
        errors[half:] = rng.normal(size=errors[half:].shape) * sizes
        scale = np.zeros((FORECAST.samples, len(history.constraints)))
        together = rng.permutation(ndtri((np.arange(half) + 0.5) / half))[:, None]
        scale[half:] = FORECAST.drawn_ram_error * (together + rng.normal(size=scale[half:].shape))
        scale = np.expm1(self._drawn * scale) * history.is_network
        return np.tile(self._drawn * errors, (len(hours), 1, 1)), np.tile(scale, (len(hours), 1))


def _quantiles(samples: Floats, shares: list[float]) -> Floats:
    """At the ranks p·(n + 1), beyond which a further sample falls with probability 1 − p.

    An empty domain's NaN does not count, and a quantile that reaches an open side is NaN.
    """
    ordered = np.sort(samples, axis=1)
    count = (~np.isnan(ordered)).sum(axis=1, keepdims=True)
    ordered[np.isinf(ordered)] = np.nan
    found = []
    for share in shares:
        rank = (share * (count + 1) - 1).clip(0, np.maximum(count - 1, 0))
        below, above = (
            np.take_along_axis(ordered, rounded(rank).astype(int), axis=1)
            for rounded in (np.floor, np.ceil)
        )
        found.append((below + (rank % 1) * (above - below))[:, 0])
    return np.array(found)
