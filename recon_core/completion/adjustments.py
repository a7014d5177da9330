"""What the TSOs add to a RAM or take from it by decision: IVA, CVA, UVA, FAV and the LTA margin.

An adjustment is an event. It holds for the hours around it, may recur on the next day, and is
forgotten after a few.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.carry import History, looked_up
from recon_core.margins import adjustment_mw
from recon_core.markets import Market
from recon_core.priors import COMPLETION
from recon_core.smoothing.kernels import delivery_days

RECURRENCE = "adjustment_recurrence"
# Less than this is the rounding of the identity's terms.
_LEAST_MW = 3.0
# An element that was once adjusted keeps this probability of being so again.
_RELAPSE = 0.02


@dataclass(frozen=True, eq=False)
class Adjustments:
    """The ``history`` is `Publications.rows`, and the wanted rows are `PlacedPairs.keyed`."""

    history: pd.DataFrame
    recurrence: float
    interpolate: bool

    def at(self, wanted: pd.DataFrame) -> tuple[Floats, Floats]:
        """Mean and variance. A constraint's own value fades within hours to that of its element's
        day, and that with the probability p = recurrence ^ days to nothing."""
        hours = wanted["hour"].to_numpy()
        own = self._by_constraint.at(wanted["constraint_id"], hours, self.interpolate)
        side = self._by_side.at(wanted["side_id"], hours, self.interpolate)
        level, own_mw = np.nan_to_num(side.value), np.nan_to_num(own.value)
        lasting = self._lasting(hours, side.source)
        usual_mw = level * lasting
        kept = (1 - own.staleness) * self._lasting(hours, own.source)
        value = usual_mw + (kept if self.interpolate else ~np.isnan(own.value)) * (
            own_mw - usual_mw
        )
        squares, news = self._operator_squares
        fresh = self._lasting(hours, news.at(wanted["operator_id"], hours).source)
        unseen = looked_up(squares, wanted["operator_id"], 0.0) * np.maximum(fresh, _RELAPSE)
        in_day = self._lasting(hours, own.source)
        variance = in_day * np.nan_to_num(own.variance) + (1 - in_day) * unseen
        return value, variance + (1 - lasting) * np.maximum(lasting, _RELAPSE) * level**2

    def _lasting(self, hours: np.ndarray, source: Floats) -> Floats:
        known = np.isfinite(source)
        days = delivery_days(hours) - delivery_days(np.where(known, source, hours).astype(np.int64))
        return known * self.recurrence ** np.abs(days)

    @cached_property
    def _by_constraint(self) -> History:
        rows = self.history
        return History(rows["constraint_id"], rows["hour"], rows["adjustment_mw"])

    @cached_property
    def _by_side(self) -> History:
        rows = self.history
        days = delivery_days(rows["hour"].to_numpy())
        daily = rows["adjustment_mw"].groupby([rows["side_id"], days]).transform("median")
        return History(rows["side_id"], rows["hour"], daily)

    @cached_property
    def _operator_squares(self) -> tuple[pd.Series, History]:
        """The mean square of each TSO's adjustments, and the hours in which it made any."""
        rows, values = self.history, self.history["adjustment_mw"]
        made = History(rows["operator_id"], rows["hour"], values.where(values.abs() > _LEAST_MW))
        return (values**2).groupby(rows["operator_id"]).mean(), made


def learn_recurrence(rows: pd.DataFrame, days: np.ndarray, market: Market) -> float:
    """The share of an element's adjustment that is there again a day later."""
    sides = rows.groupby(["element_key", "direction"], dropna=False).ngroup()
    daily = adjustment_mw(rows, market).groupby([sides, days]).median()
    following = daily.reindex([(side, day + 1) for side, day in daily.index]).to_numpy()
    shares = (following / daily.where(daily.abs() > _LEAST_MW)).dropna().clip(0, 1)
    weight = COMPLETION.recurrence_sightings
    return float((shares.sum() + weight * COMPLETION.recurrence) / (len(shares) + weight))
