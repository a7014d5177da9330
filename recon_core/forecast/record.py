"""What a home's own past forecasts say: how far to lean on a baseline, and how wide to be."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.forecast.priors import FORECAST

BASELINES = ["last_day_mw", "same_weekday_mw"]
MODEL = ["model_low_mw", "model_mw", "model_high_mw"]
LEADS = range(1, 8)
COVERAGE = 0.9
_STEPS = 10
_WEIGHTS = np.array([(a, b) for a in range(_STEPS + 1) for b in range(_STEPS + 1 - a)]) / _STEPS
_MOST_ROWS = 2500
_WIDTH_RANGE = (0.5, 4.0)
_LEAST_HALF_WIDTH_MW = 1.0


@dataclass(frozen=True)
class Leaning:
    """The ``weights`` of the `BASELINES`, and a factor for the intervals' ``width``."""

    weights: Floats = field(default_factory=lambda: np.zeros(len(BASELINES)))
    width: float = 1.0

    def apply(self, model: Floats, baselines: Floats) -> Floats:
        """``model`` has the low, the median and the high in its first axis."""
        median = model[1] + np.tensordot(self.weights, np.nan_to_num(baselines - model[1]), 1)
        # A limit often sits at the very end of the model's interval, such as on a zone's bound,
        # so the interval grows to take in the shifted one and gives nothing up.
        shift = median - model[1]
        low, high = model[0] + shift.clip(max=0), model[2] + shift.clip(min=0)
        return np.array([median + self.width * (end - median) for end in (low, median, high)])


def leaning(record: pd.DataFrame | None, last: date, lead_days: int, stage: str | None) -> Leaning:
    """The weights with the least absolute error at this lead and stage, up to the last published
    day, and the width that would then have had the right coverage. A short record counts in part.

    ``record`` has delivery_date, lead_days, stage, published_mw, `MODEL` and `BASELINES`.
    """
    if record is None or record.empty:
        return Leaning()
    rows = record[record["lead_days"].clip(upper=LEADS[-1]) == min(lead_days, LEADS[-1])]
    rows = rows[rows["stage"] == stage if stage else rows["stage"].isna()]
    rows = rows[rows["delivery_date"].between(last - timedelta(FORECAST.record_days - 1), last)]
    rows = rows[["delivery_date", "published_mw", *MODEL, *BASELINES]].dropna()
    if rows.empty:
        return Leaning()
    days = rows["delivery_date"].nunique()
    trust = days / (days + FORECAST.half_trust_days)
    chosen = np.random.default_rng(0).permutation(len(rows))[:_MOST_ROWS]
    published, *figures = rows.iloc[:, 1:].to_numpy(float)[chosen].T
    model, baselines = np.array(figures[: len(MODEL)]), np.array(figures[len(MODEL) :])
    errors = np.abs(model[1] + _WEIGHTS @ (baselines - model[1]) - published).mean(axis=1)
    weights = trust * _WEIGHTS[errors.argmin()]
    low, median, high = Leaning(weights).apply(model, baselines)
    reach = np.where(published > median, high - median, median - low)
    needed = np.abs(published - median) / np.maximum(reach, _LEAST_HALF_WIDTH_MW)
    return Leaning(weights, float(np.clip(np.quantile(needed, COVERAGE), *_WIDTH_RANGE) ** trust))
