"""Which published hours stand for a coming one."""

from datetime import date

import numpy as np

from recon_core.arrays import Bools, Floats, Ints
from recon_core.delivery import day_hours
from recon_core.forecast.calendar import clock_hours, rest_share
from recon_core.forecast.history import History
from recon_core.forecast.priors import FORECAST

# A day with none of the hours around the one wanted still counts, with all that it has.
_FAR_HOUR_WEIGHT = 1e-4
_IRRATIONAL_STEPS = ((5**0.5 - 1) / 2, 2**0.5 - 1)


def analogues(history: History, allowed: Bools, day: date, lead_days: int, count: int) -> Ints:
    """[the day's hours, count]: hours of the history, by systematic sampling.

    Days are weighted by their age and their kind, and a day's hours by the time on the clock.
    """
    (hours,) = np.nonzero(allowed)
    clock, rest, age = clock_hours(day_hours(day)), rest_share(day), history.age_days[hours]
    lasting = FORECAST.persistence_weight * np.exp(-(age + lead_days) / FORECAST.persistence_days)
    of_day = (np.exp(-age / FORECAST.analogue_days) + lasting) * (
        FORECAST.other_kind_weight ** np.abs(history.rest[hours] - rest)
    )
    gap = np.abs((clock[:, None] - history.clock[hours] + 12) % 24 - 12)
    of_hour = np.exp(-(gap**2) / 2.0) + _FAR_HOUR_WEIGHT
    _, starts, place = np.unique(history.day_of_hour[hours], return_index=True, return_inverse=True)
    of_hour /= np.add.reduceat(of_hour, starts, axis=1)[:, place]
    weights = of_day * of_hour * history.wholeness[hours]
    totals = np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)
    marks = (np.arange(count) + 0.5) / count
    return hours[np.array([np.searchsorted(total, marks) for total in totals])]


def scattered(count: int, step: int) -> Floats:
    """Shares between 0 and 1 for the samples, evenly spread, and unrelated for another step."""
    return (np.arange(count) * _IRRATIONAL_STEPS[step] + 0.5) % 1
