"""How each constraint's rating changes from day to day, relative to that of its latest row.

A rating that moves in rare steps follows its own rows. After them it follows the static grid
model's seasons. TSOs change season on dates of their own, so that day is uncertain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.history import History
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.terms import CAPACITY
from recon_core.grid.model import Grid
from recon_core.grid.ratings import rated_power_mw

_LEAST_STEP, _MOST_STEPS = 0.01, 2


@dataclass(frozen=True)
class Seasons:
    """On each of the ``days``, a constraint's factor is ``after`` with the probability ``changed``
    and otherwise ``before``. Each is [days, constraints].

    ``rating_mw`` is the static grid model's Fmax at the constraint's latest row, or NaN.
    """

    days: list[date]
    before: Floats
    after: Floats
    changed: Floats
    rating_mw: Floats

    @classmethod
    def of(
        cls, history: History, grid: Grid, branch_ids: pd.Series, coming: Sequence[date]
    ) -> "Seasons":
        constraints, days = history.constraints, sorted({*coming, *(d.day for d in history.days)})
        day = np.array([days.index(own.day) for own in history.days])[history.day_of_hour]
        last = np.zeros(len(constraints), np.int64)
        np.maximum.at(last, history.constraint, day[history.hour])
        latest = last, np.arange(len(constraints))
        rating, old, new, progress = _calendar(grid, branch_ids, constraints["tso"], days)
        # The change had not come by the latest row, which leaves the later of its possible days.
        passed = np.where(old == old[latest], progress[latest], 0.0)
        changed = (progress - passed) / (1 - passed)

        seen = _daily_capacities(history, day[history.hour], len(days))
        kind = constraints["fmax_type"].astype(str).str.lower().to_numpy()
        steps = (np.abs(np.diff(seen, axis=0)) > _LEAST_STEP).sum(axis=0)
        is_stepwise = (kind != "dynamic") & (steps <= _MOST_STEPS) & ~np.isnan(seen[-1])
        ordinals = np.array([own.toordinal() for own in days])
        lately = np.searchsorted(ordinals, ordinals[last] - 2 * FORECAST.season_days)
        # Within the window of a change, its rows may show that it has come already.
        has_stepped = (1 - seen[lately, latest[1]]) * np.sign(new - old)[latest] > _LEAST_STEP
        has_stepped |= np.isclose(constraints["fmax_mw"], new[latest], rtol=_LEAST_STEP)
        is_later = (np.arange(len(days))[:, None] > last) & (kind != "fixed")
        by_calendar = np.where(kind == "fixed", 1.0, np.nan_to_num(rating / rating[latest], nan=1))

        def factors(ratings: Floats) -> Floats:
            since_step = np.where(ratings == old[latest], 1.0, ratings / new[latest])
            factor = np.nan_to_num(np.where(has_stepped, since_step, ratings / old[latest]), nan=1)
            return np.where(is_stepwise, np.where(is_later, factor, seen), by_calendar)

        return cls(days, factors(old), factors(new), changed, rating[latest])

    def likeliest(self, day: date) -> Floats:
        return self.drawn(day, np.array([0.5]))[0]

    def drawn(self, day: date, shares: Floats) -> Floats:
        """[shares, constraints]: the factors at some quantiles of the day of the change."""
        at = self.days.index(day)
        return np.where(shares[:, None] < self.changed[at], self.after[at], self.before[at])


def _calendar(
    grid: Grid, branch_ids: pd.Series, tsos: pd.Series, days: list[date]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each [days, constraints]: the static grid model's Fmax on the day, at the start and at the
    end of a window around it, and the share of that window which has the latter."""
    offsets = range(-FORECAST.season_days, FORECAST.season_days + 1)
    windows = np.array([[day + timedelta(n) for n in offsets] for day in days])
    dates, place = np.unique(windows, return_inverse=True)
    lines = pd.DataFrame({"branch_id": branch_ids.to_numpy(), "tso": tsos.to_numpy()})
    line: Ints = lines.groupby(["branch_id", "tso"], dropna=False, sort=False).ngroup().to_numpy()
    distinct = lines.iloc[np.tile(np.unique(line, return_index=True)[1], len(dates))]
    noons = pd.to_datetime(dates, utc=True) + pd.Timedelta(hours=12)
    times = noons.repeat(len(distinct) // len(dates))
    rating = rated_power_mw(grid, distinct["branch_id"], distinct["tso"], times)
    rating = np.asarray(rating, float).reshape(len(dates), -1)[place.reshape(windows.shape)]
    old, new = rating[:, 0], rating[:, -1]
    progress = (rating == new[:, None]).mean(axis=1) * (old != new)
    return rating[:, FORECAST.season_days, line], old[:, line], new[:, line], progress[:, line]


def _daily_capacities(history: History, day: Ints, day_count: int) -> Floats:
    """[days, constraints]: the mean published capacity over the latest one. A day that has none
    has that of the day before."""
    count, capacity = len(history.constraints), history.terms[:, CAPACITY]
    is_stated = capacity > 0
    cell = (day * count + history.constraint)[is_stated]
    rows = np.bincount(cell, minlength=day_count * count)
    means = np.bincount(cell, capacity[is_stated], len(rows)) / np.where(rows, rows, np.nan)
    seen = pd.DataFrame(means.reshape(day_count, count)).ffill().bfill().to_numpy()
    return seen / seen[-1]
