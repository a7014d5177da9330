"""Each constraint's capacity and minimum RAM, as the season scales them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.forecast.history import History
from recon_core.forecast.terms import (
    CAPACITY,
    EVENT,
    FLOOR,
    FLOW,
    NO_FLOOR_MW,
    RAM,
    ram_terms,
    with_guessed_terms,
)
from recon_core.grid.model import Grid
from recon_core.grid.ratings import rated_power_mw

_TYPICAL_FMAX_MW = 1500.0
_USUAL_FRM_SHARE = 0.1
_LEAST_STEP, _MOST_STEPS = 0.01, 2
_EARLY_SEASON_DAYS = 21


@dataclass(frozen=True)
class Ratings:
    """``season`` gives, for a day, each constraint's rating over that at its latest row.

    ``published`` [rows, 3] holds the capacity and the floor, both divided by that factor, and the
    standing adjustment. ``usual`` holds each constraint's means of them. ``flow_mw`` is each row's.
    """

    season: dict[date, Floats]
    published: Floats
    usual: Floats
    flow_mw: Floats

    @classmethod
    def of(
        cls,
        history: History,
        grid: Grid,
        branch_ids: pd.Series,
        coming: Sequence[date],
        weights: Floats,
    ) -> "Ratings":
        constraints, market = history.constraints, history.days[0].market
        days = sorted({*coming, *(day.day for day in history.days)})
        rating = _by_day(grid, branch_ids, constraints["tso"], days)
        day = np.array([days.index(day.day) for day in history.days])[history.day_of_hour]
        latest_day = np.zeros(len(constraints), np.int64)
        np.maximum.at(latest_day, history.constraint, day[history.hour])
        latest = rating[latest_day, np.arange(len(constraints))]
        kind = constraints["fmax_type"].astype(str).str.lower().to_numpy()
        season = np.where(kind == "fixed", 1.0, np.nan_to_num(rating / latest, nan=1.0))
        seen = _daily_capacities(history, day[history.hour], len(days))
        season = _as_published(season, seen, days, latest_day, kind != "dynamic")
        factor = season[day[history.hour], history.constraint]

        fmax_mw = constraints["fmax_mw"].where(constraints["fmax_mw"] > 0, latest)
        guess = pd.DataFrame({"fmax_mw": fmax_mw.fillna(_TYPICAL_FMAX_MW)})
        guess = ram_terms(guess.assign(frm_mw=_USUAL_FRM_SHARE * guess["fmax_mw"]), market)
        guess = guess[history.constraint] * factor[:, None]
        terms = with_guessed_terms(history.terms, guess[:, CAPACITY], guess[:, FLOOR])
        is_external = ~history.is_network[history.constraint]
        terms[is_external, CAPACITY] = (terms[:, RAM] - terms[:, EVENT])[is_external]
        terms[is_external, FLOOR], terms[is_external, FLOW] = NO_FLOOR_MW, 0.0
        margin, stated = terms[:, CAPACITY] - terms[:, FLOW], terms[:, RAM] - terms[:, EVENT]
        standing = stated - np.maximum(margin, terms[:, FLOOR])
        # An early stage may lack the minimum RAM, which the final domain will have.
        lacks_floor = ~history.is_final[history.hour] & (np.abs(stated - margin) < np.abs(standing))
        standing = np.where(lacks_floor, stated - margin, standing)
        published = np.column_stack([terms[:, [CAPACITY, FLOOR]] / factor[:, None], standing])
        usual = history.means(published, weights)
        return cls(dict(zip(days, season, strict=True)), published, usual, terms[:, FLOW])


def _daily_capacities(history: History, day: Ints, day_count: int) -> Floats:
    """[days, constraints]: the mean published capacity, carried into days that have none."""
    count, capacity = len(history.constraints), history.terms[:, CAPACITY]
    is_stated = capacity > 0
    cell = (day * count + history.constraint)[is_stated]
    rows = np.bincount(cell, minlength=day_count * count)
    means = np.bincount(cell, capacity[is_stated], len(rows)) / np.where(rows, rows, np.nan)
    return pd.DataFrame(means.reshape(day_count, count)).ffill().bfill().to_numpy()


def _as_published(
    season: Floats, seen: Floats, days: list[date], latest_day: Ints, may_step: Bools
) -> Floats:
    """A rating that changes in rare steps follows its own rows, and the calendar only after them.

    TSOs change seasons on dates of their own, so one that has just stepped does not step again.
    """
    seen = seen / seen[-1]
    steps = (np.abs(np.diff(seen, axis=0)) > _LEAST_STEP).sum(axis=0)
    is_stepwise = may_step & (steps <= _MOST_STEPS) & ~np.isnan(seen[-1])
    ordinals = np.array([day.toordinal() for day in days])
    before = np.searchsorted(ordinals, ordinals[latest_day] - _EARLY_SEASON_DAYS)
    stepped = 1 - seen[before, np.arange(len(before))]
    has_stepped = (np.abs(stepped) > _LEAST_STEP) & (stepped * (season - 1) > 0)
    is_later = np.arange(len(days))[:, None] > latest_day
    return np.where(is_stepwise, np.where(is_later & ~has_stepped, season, seen), season)


def _by_day(grid: Grid, branch_ids: pd.Series, tsos: pd.Series, days: list[date]) -> Floats:
    """[days, constraints]: the static grid model's Fmax, or NaN."""
    lines = pd.DataFrame({"branch_id": branch_ids.to_numpy(), "tso": tsos.to_numpy()})
    line = lines.groupby(["branch_id", "tso"], dropna=False, sort=False).ngroup().to_numpy()
    distinct = lines.iloc[np.tile(np.unique(line, return_index=True)[1], len(days))]
    noons = pd.to_datetime(days, utc=True) + pd.Timedelta(hours=12)
    times = noons.repeat(len(distinct) // len(days))
    rating = rated_power_mw(grid, distinct["branch_id"], distinct["tso"], times)
    return np.asarray(rating, float).reshape(len(days), -1)[:, line]
