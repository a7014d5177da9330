"""How an inferred state lasts into days that have not been seen."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.delivery import day_start
from recon_core.priors import TOPOLOGY

_HOUR = pd.Timedelta(hours=1)


def survival(is_split: Bools | bool, age_days: Floats | int, lead_days: Floats | int) -> Floats:
    """The probability that a state which has lasted ``age_days`` lasts ``lead_days`` more.

    Durations follow a Lomax law, so it is τ / (τ + lead), with τ = τ₀ + age: the longer a state
    has lasted, the longer it is likely to.
    """
    scale = np.where(is_split, TOPOLOGY.split_days, TOPOLOGY.outage_days) + age_days
    return scale / (scale + lead_days)


def last_hour(day: date) -> pd.Timestamp:
    return day_start(day + timedelta(1)) - _HOUR


@dataclass(frozen=True)
class History:
    """The fitted ``days``, as rising ordinals, and arrays of shape (days, switches).

    ``is_named`` says that the day has rows for the switch, ``is_seen`` that its own published rows
    showed it, and ``probability`` is that in its last hour. It is zero for a listed outage, which
    lasts until its listed end and no longer.
    """

    days: Ints
    is_split: Bools
    is_named: Bools
    is_seen: Bools
    probability: Floats

    def carried(self, day: date) -> Floats:
        """Each switch's probability on a day, from the days before it.

        A day before all of them takes after the days that follow it instead.
        """
        leads = day.toordinal() - self.days
        leads = leads if (leads > 0).any() else -leads
        order = np.argsort(leads)[np.sort(leads) > 0]
        if not len(order):
            return np.zeros(len(self.is_split))
        days_unseen = self.is_named[order].argmax(axis=0)
        nearest = order[days_unseen]
        first_seen = (self.is_seen[order] * leads[order, None]).max(axis=0)
        age = np.maximum(first_seen - leads[nearest], 0)
        probability = self.probability[nearest, np.arange(len(nearest))]
        probability = probability * survival(self.is_split, age, leads[nearest])
        # Rounded, so that the days of a long stretch share a few states.
        probability = np.floor(100 * probability * TOPOLOGY.unseen_factor**days_unseen) / 100
        return probability * (probability >= TOPOLOGY.least_probability)
