"""The paper's four error measures, and how often the intervals hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.ram import Z_90
from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX, hubs_of

QUANTITIES = ("ptdf", "fref_mw", "ram_mw")
BENCHMARK = "line_mean"


@dataclass(frozen=True)
class Comparison:
    """Rows with their true values, and each model's answers for them, in the same order.

    ``zones`` are those whose PTDFs count. Each row loses its mean over them, so that the slack
    plays no part. A value that the truth lacks is not scored.
    """

    truth: pd.DataFrame
    answers: Mapping[str, pd.DataFrame]
    zones: Sequence[str]
    scores_intervals: bool = True

    def scores(self) -> pd.DataFrame:
        """A row for each model and quantity. The answers must include the `BENCHMARK`'s."""
        return pd.DataFrame(
            {"model": model, "quantity": quantity} | self._measures(answer, quantity)
            for model, answer in self.answers.items()
            for quantity in QUANTITIES
            if np.isfinite(self._values(self.truth, quantity)).any()
        )

    def element_scores(self, model: str) -> pd.DataFrame:
        """δμ for each element, of each zone's PTDF and of RAM (the paper's heat map)."""
        elements = self.truth["element_key"].to_numpy()
        tables = []
        for quantity, columns in (("ptdf", self._ptdf_columns), ("ram_mw", ["ram_mw"])):
            true, answered = (self._values(r, quantity) for r in (self.truth, self.answers[model]))
            errors = pd.DataFrame(np.abs(answered - true), columns=columns).groupby(elements)
            scale = pd.DataFrame(np.abs(true)).groupby(elements).mean().mean(axis=1)
            table = 100 * errors.mean().div(scale.where(scale > 0), axis=0)
            tables.append(table.assign(row_count=errors.size()).reset_index(names="element_key"))
        return pd.concat(
            table.melt(["element_key", "row_count"], var_name="quantity", value_name="error_pct")
            for table in tables
        ).assign(model=model)

    @property
    def _ptdf_columns(self) -> list[str]:
        return [PTDF_PREFIX + hub for hub in hubs_of(self.truth) if hub in self.zones]

    def _values(self, rows: pd.DataFrame, quantity: str) -> Floats:
        """[row, zone] for the PTDFs, and [row, 1] for the others."""
        if quantity != "ptdf":
            return rows[[quantity]].to_numpy(float)
        columns = self._ptdf_columns
        answered = rows.reindex(columns=columns).astype(float).fillna(0.0)
        ptdf = answered.where(self.truth[columns].notna().to_numpy())
        return ptdf.sub(ptdf.mean(axis=1), axis=0).to_numpy()

    def _measures(self, answer: pd.DataFrame, quantity: str) -> dict[str, float]:
        true = self._values(self.truth, quantity)
        is_known = np.isfinite(true)
        error, benchmark_error = (
            np.abs(self._values(rows, quantity) - true)[is_known].mean()
            for rows in (answer, self.answers[BENCHMARK])
        )
        measures = {
            "row_count": is_known.any(axis=1).sum(),
            "day_count": delivery_dates(self.truth["mtu_utc"][is_known.any(axis=1)]).nunique(),
            "absolute_error": error,
            "error_of_spread_pct": _percent(error, true[is_known].std()),
            "error_of_line_mean_pct": _percent(error, benchmark_error),
            "error_of_mean_pct": _percent(error, np.abs(true[is_known]).mean()),
            "coverage_pct": np.nan,
            "interval_width": np.nan,
        }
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
        reach = Z_90 * self._values(answer, f"se_{quantity}")
        return values - reach, values + reach


def _percent(part: float, whole: float) -> float:
    return 100 * (part / whole) if whole > 0 else np.nan
