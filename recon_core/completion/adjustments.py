"""What the TSOs add to a RAM or take from it by decision: IVA, CVA, UVA, FAV and the LTA margin.

An adjustment is an event. It holds for the hours around it, may recur on the next day, and is
forgotten after a few.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.carry import Carried, History, ageing, ids, looked_up
from recon_core.margins import adjustment_mw
from recon_core.markets import Market
from recon_core.priors import COMPLETION
from recon_core.smoothing.kernels import delivery_days

RECURRENCE = "adjustment_recurrence"
# Less than this is the rounding of the identity's terms.
_LEAST_MW = 3.0


@dataclass(frozen=True, eq=False)
class Adjustments:
    """The ``history`` is `Publications.rows`, and the wanted rows are `PlacedPairs.keyed`."""

    history: pd.DataFrame
    recurrence: float
    interpolate: bool

    def at(self, wanted: pd.DataFrame) -> tuple[Floats, Floats]:
        """Mean and variance. A constraint's own value fades within hours to that of its element's
        day, and that to nothing: it is still there with the probability `_lasting`."""
        hours = wanted["hour"].to_numpy()
        own = self._nearest(self._by_constraint, wanted["constraint_id"], hours)
        side = self._nearest(self._by_side, wanted["side_id"], hours)
        level, lasting = np.nan_to_num(side.value), self._lasting(hours, side.source)
        usual_mw, own_lasting = level * lasting, self._lasting(hours, own.source)
        kept = (1 - own.staleness) * own_lasting if self.interpolate else ~np.isnan(own.value)
        value = usual_mw + kept * (np.nan_to_num(own.value) - usual_mw)
        squares, made = self._operator_squares
        fresh = self._lasting(hours, made.at(wanted["operator_id"], hours).source)
        relapse = COMPLETION.relapse
        unseen = looked_up(squares, wanted["operator_id"], 0.0) * np.maximum(fresh, relapse)
        variance = own_lasting * own.variance + (1 - own_lasting) * unseen
        return value, variance + (1 - lasting) * np.maximum(lasting, relapse) * level**2

    def _nearest(
        self, histories: tuple[History, History], groups: pd.Series, hours: Ints
    ) -> Carried:
        """From the hour's own day, or else the last value before it."""
        today = histories[0].at(ids(groups, delivery_days(hours)), hours, self.interpolate)
        return today.or_else(histories[1].at(groups, hours, interpolate=False))

    def _lasting(self, hours: Ints, source: Floats) -> Floats:
        """r^days, with r the recurrence. Within a day it falls from 1 towards r."""
        known = np.isfinite(source)
        sources = np.where(known, source, hours).astype(np.int64)
        days = np.abs(delivery_days(hours) - delivery_days(sources))
        in_day = 1 - (1 - self.recurrence) * ageing(np.abs(hours - sources), days=1)
        return known * np.where(days == 0, in_day, self.recurrence**days)

    def _histories(self, group: str, values: pd.Series) -> tuple[History, History]:
        groups, hours = self.history[group], self.history["hour"]
        return History(ids(groups, self._days), hours, values), History(groups, hours, values)

    @cached_property
    def _days(self) -> Ints:
        return delivery_days(self.history["hour"].to_numpy())

    @cached_property
    def _by_constraint(self) -> tuple[History, History]:
        return self._histories("constraint_id", self.history["adjustment_mw"])

    @cached_property
    def _by_side(self) -> tuple[History, History]:
        by_day = self.history["adjustment_mw"].groupby([self.history["side_id"], self._days])
        return self._histories("side_id", by_day.transform("median"))

    @cached_property
    def _operator_squares(self) -> tuple[pd.Series, History]:
        """The mean square of each TSO's adjustments, and the hours in which it made any."""
        rows, values = self.history, self.history["adjustment_mw"]
        made = History(rows["operator_id"], rows["hour"], values.where(values.abs() > _LEAST_MW))
        return (values**2).groupby(rows["operator_id"]).mean(), made


def learn_recurrence(rows: pd.DataFrame, days: Ints, market: Market) -> float:
    """The share of an element's adjustment that is there again a day later."""
    sides = rows.groupby(["element_key", "direction"], dropna=False).ngroup()
    daily = adjustment_mw(rows, market).groupby([sides, days]).median()
    following = daily.reindex([(side, day + 1) for side, day in daily.index]).to_numpy()
    shares = (following / daily.where(daily.abs() > _LEAST_MW)).dropna().clip(0, 1)
    weight = COMPLETION.recurrence_sightings
    return float((shares.sum() + weight * COMPLETION.recurrence) / (len(shares) + weight))
