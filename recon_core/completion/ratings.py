"""Fmax, FRM and the minimum-RAM factor of rows that were not published."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from recon_core.arrays import Floats
from recon_core.completion.carry import History, ageing, ids, looked_up
from recon_core.completion.context import hour_times
from recon_core.grid.model import Grid
from recon_core.grid.ratings import rated_power_mw
from recon_core.priors import COMPLETION

_LEAST_WORKBOOK_ERROR = 0.03


@dataclass(frozen=True)
class _Rule:
    """A figure that TSOs set by rule: the closest group's, else the TSO's, else everyone's."""

    by_group: dict[str, History]
    by_operator: pd.Series
    overall: float

    @classmethod
    def of(cls, history: pd.DataFrame, values: pd.Series, groups: list[str]) -> "_Rule":
        by_group = {name: History(history[name], history["hour"], values) for name in groups}
        overall = values.median() if values.notna().any() else 0.0
        return cls(by_group, values.groupby(history["operator_id"]).median(), overall)

    def at(self, wanted: pd.DataFrame, interpolate: bool) -> Floats:
        values = looked_up(self.by_operator, wanted["operator_id"], self.overall)
        for name, history in reversed(self.by_group.items()):
            found = history.at(wanted[name], wanted["hour"], interpolate).value
            values = np.where(np.isnan(found), values, found)
        return values


@dataclass(frozen=True, eq=False)
class Ratings:
    """The ``history`` and the wanted rows are `PlacedPairs.keyed`, and have their tso."""

    history: pd.DataFrame
    grid: Grid
    interpolate: bool

    def at(self, wanted: pd.DataFrame) -> dict[str, Floats]:
        """fmax_mw, se_fmax_mw, frm_mw and min_ram_factor_pct."""
        fmax_mw, variance = self.fmax(wanted)
        return {
            "fmax_mw": fmax_mw,
            "se_fmax_mw": np.sqrt(variance),
            "frm_mw": fmax_mw * self._frm_share.at(wanted, self.interpolate),
            "min_ram_factor_pct": self._min_ram_factor.at(wanted, self.interpolate),
        }

    def fmax(self, wanted: pd.DataFrame) -> tuple[Floats, Floats]:
        """Mean and variance, from the first that there is of: the element's own Fmax, another
        TSO's for its branch, the workbook's rating, and a guess."""
        rating = self._rated_mw(wanted, wanted["hour"])
        ratio = looked_up(self._pair_ratios, wanted["pair_id"], 1.0)
        own, variance = self._in_season(self._by_element, wanted, "element_id", rating)
        fmax_mw, variance = own * ratio, variance * ratio**2
        if not np.isnan(fmax_mw).any():
            return fmax_mw, variance
        scales, workbook_error = self._workbook_scales
        typical = self._fmax.median() if self._fmax.notna().any() else COMPLETION.typical_fmax_mw
        for value, error in (
            (
                self._in_season(self._by_branch, wanted, "branch", rating)[0],
                COMPLETION.workbook_error,
            ),
            (rating * np.exp(looked_up(scales, wanted["operator_id"], 0.0)), workbook_error),
            (typical, COMPLETION.typical_fmax_error),
        ):
            variance = np.where(np.isnan(fmax_mw), (error * value) ** 2, variance)
            fmax_mw = np.where(np.isnan(fmax_mw), value, fmax_mw)
        return fmax_mw, variance

    def _in_season(
        self, history: History, wanted: pd.DataFrame, group: str, rating: Floats
    ) -> tuple[Floats, Floats]:
        """A published Fmax, moved with age by the ratio of the workbook's ratings now and then."""
        carried = history.at(wanted[group], wanted["hour"], self.interpolate)
        source = np.where(np.isfinite(carried.source), carried.source, wanted["hour"])
        is_old = carried.gap > 24
        ratio = np.ones(len(wanted))
        if self.interpolate and is_old.any():
            ratio[is_old] = rating[is_old] / self._rated_mw(wanted[is_old], source[is_old])
        change = carried.value * np.nan_to_num(ratio - 1)
        moved = ageing(np.maximum(carried.gap - 24, 0), COMPLETION.season_days)
        fmax_mw = carried.value + moved * change
        drift = (
            ageing(carried.gap, COMPLETION.drift_days) * (COMPLETION.rating_drift * fmax_mw) ** 2
        )
        return fmax_mw, carried.variance + moved * (1 - moved) * change**2 + drift

    def _rated_mw(self, rows: pd.DataFrame, hours: ArrayLike) -> Floats:
        """The workbook's rating, which is looked up once for each element and day."""
        days = np.asarray(hours, np.int64) // 24
        _, first, which = np.unique(ids(rows["element_id"], days), True, True)
        branch_ids = np.append(self.grid.branches["branch_id"], "")[rows["branch"].iloc[first]]
        times = hour_times(24 * days[first])
        return rated_power_mw(self.grid, branch_ids, rows["tso"].iloc[first], times)[which]

    @cached_property
    def _fmax(self) -> pd.Series:
        return self.history["fmax_mw"].where(self.history["fmax_mw"] > 0)

    @cached_property
    def _pair_ratios(self) -> pd.Series:
        """Some contingencies come with a higher limit, which then holds at every hour."""
        rows = self.history
        usual = self._fmax.groupby([rows["element_id"], rows["hour"]]).transform("min")
        return (self._fmax / usual).groupby(rows["pair_id"]).median()

    @cached_property
    def _by_element(self) -> History:
        levelled = self._fmax / looked_up(self._pair_ratios, self.history["pair_id"], 1.0)
        return History(self.history["element_id"], self.history["hour"], levelled)

    @cached_property
    def _by_branch(self) -> History:
        rows = self.history
        return History(rows["branch"], rows["hour"], self._fmax.where(rows["branch"] >= 0))

    @cached_property
    def _workbook_scales(self) -> tuple[pd.Series, float]:
        """The logarithm of what each TSO's Fmax usually is of its ratings, and the error left."""
        known = self.history[self._fmax.notna()].drop_duplicates("element_id", keep="last")
        log_ratios = np.log(known["fmax_mw"] / self._rated_mw(known, known["hour"])).dropna()
        # The ratings count as one more element, which keeps a single odd one from deciding.
        usual = log_ratios.groupby(known["operator_id"]).agg(lambda own: np.median([*own, 0.0]))
        squares = ((log_ratios - known["operator_id"].map(usual)) ** 2).sum()
        error = np.sqrt((squares + COMPLETION.workbook_error**2) / (len(log_ratios) + 1))
        return usual, max(error, _LEAST_WORKBOOK_ERROR)

    @cached_property
    def _frm_share(self) -> _Rule:
        return _Rule.of(self.history, self.history["frm_mw"] / self._fmax, ["element_id"])

    @cached_property
    def _min_ram_factor(self) -> _Rule:
        rows = self.history
        return _Rule.of(rows, rows["min_ram_factor_pct"], ["side_id", "element_id"])
