"""The paper's four error measures, and the intervals' coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.ram import Z_90
from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX, hubs_of

HUB_PTDF, LIMITS = "hub_ptdf", "limits_mw"
BENCHMARK = "line_mean"


@dataclass(frozen=True)
class Comparison:
    """Rows with their true values, and each model's answers for them, in the same order.

    Each row's PTDFs lose their mean over the ``zones``, so that the slack plays no part. The
    ``virtual_hubs`` are scored apart: together, and one by one. A value that the truth lacks is
    not scored.
    """

    truth: pd.DataFrame
    answers: Mapping[str, pd.DataFrame]
    zones: Sequence[str]
    scores_intervals: bool = True
    virtual_hubs: Sequence[str] = ()

    def scores(self) -> pd.DataFrame:
        """A row for each model and quantity. The answers must include the `BENCHMARK`'s."""
        return pd.DataFrame(
            {"model": model, "quantity": quantity} | self._measures(answer, quantity)
            for model, answer in self.answers.items()
            for quantity in ("ptdf", HUB_PTDF, "fref_mw", "ram_mw", *self._columns[HUB_PTDF])
            if np.isfinite(self._values(self.truth, quantity)).any()
        )

    def element_scores(self, model: str) -> pd.DataFrame:
        """δμ for each element, of each hub's PTDF and of RAM (the paper's heat map)."""
        elements = self.truth["element_key"].to_numpy()
        tables = []
        for quantity in ("ptdf", HUB_PTDF, "ram_mw"):
            if not (columns := self._columns.get(quantity, [quantity])):
                continue
            true, answered = (self._values(r, quantity) for r in (self.truth, self.answers[model]))
            errors = pd.DataFrame(np.abs(answered - true), columns=columns).groupby(elements)
            size = true if quantity == "ram_mw" else self._values(self.truth, "ptdf")
            scale = pd.DataFrame(np.abs(size)).groupby(elements).mean().mean(axis=1)
            table = 100 * errors.mean().div(scale.where(scale > 0), axis=0)
            tables.append(table.assign(row_count=errors.size()).reset_index(names="element_key"))
        return pd.concat(
            table.melt(["element_key", "row_count"], var_name="quantity", value_name="error_pct")
            for table in tables
        ).assign(model=model)

    @cached_property
    def _columns(self) -> dict[str, list[str]]:
        published = hubs_of(self.truth)
        return {
            quantity: [PTDF_PREFIX + hub for hub in published if hub in hubs]
            for quantity, hubs in (("ptdf", self.zones), (HUB_PTDF, self.virtual_hubs))
        }

    def _values(self, rows: pd.DataFrame, quantity: str) -> Floats:
        """[row, hub] for the PTDFs, and [row, 1] for the others."""
        if "ptdf" not in quantity:
            return rows[[quantity]].to_numpy(float)

        def where_true(columns: list[str]) -> pd.DataFrame:
            answered = rows.reindex(columns=columns).astype(float).fillna(0.0)
            return answered.where(self.truth[columns].notna().to_numpy(bool))

        ptdf = where_true(self._columns.get(quantity, [quantity]))
        return ptdf.sub(where_true(self._columns["ptdf"]).mean(axis=1), axis=0).to_numpy(float)

    def _measures(self, answer: pd.DataFrame, quantity: str) -> dict[str, float]:
        true, answered, benchmark = (
            self._values(rows, quantity) for rows in (self.truth, answer, self.answers[BENCHMARK])
        )
        is_known = np.isfinite(true)
        measures = error_measures(true, answered, benchmark, delivery_dates(self.truth["mtu_utc"]))
        if self.scores_intervals and "ram_low_mw" in answer:
            low, high = self._interval(answer, quantity)
            measures["coverage_pct"] = 100 * ((low <= true) & (true <= high))[is_known].mean()
            measures["interval_width"] = np.median((high - low)[is_known])
        return measures

    def _interval(self, answer: pd.DataFrame, quantity: str) -> tuple[Floats, Floats]:
        """RAM has an interval of its own. The others' follow from their standard errors."""
        if quantity == "ram_mw":
            return self._values(answer, "ram_low_mw"), self._values(answer, "ram_high_mw")
        values = self._values(answer, quantity)
        error = "se_ptdf" if "ptdf" in quantity else f"se_{quantity}"
        reach = Z_90 * answer[[error]].to_numpy(float)
        return values - reach, values + reach


def error_measures(
    true: Floats, answered: Floats, benchmark: Floats, days: pd.Series
) -> dict[str, float]:
    """δabs, δσ, δrNull and δμ of [row, value] arrays, wherever the truth is known."""
    is_known = np.isfinite(true)
    error, benchmark_error = (np.abs(own - true)[is_known].mean() for own in (answered, benchmark))
    return {
        "row_count": is_known.any(axis=1).sum(),
        "day_count": days[is_known.any(axis=1)].nunique(),
        "absolute_error": error,
        "error_of_spread_pct": _percent(error, true[is_known].std()),
        "error_of_line_mean_pct": _percent(error, benchmark_error),
        "error_of_mean_pct": _percent(error, np.abs(true[is_known]).mean()),
        "coverage_pct": np.nan,
        "interval_width": np.nan,
    }


def _percent(part: float, whole: float) -> float:
    return 100 * (part / whole) if whole > 0 else np.nan
