"""The regression of each plant's output on its zone's net position, over one window.

The paper's three dummies and their interactions give each of four regimes (peak or off-peak,
summer or winter) its own intercept and its own slope υ = η + Dξ. The design matrix here has those
eight columns directly: the fit is the same, and a regime that the window lacks just drops out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.delivery import MARKET_TIME_ZONE, is_peak

REGIMES = 4
_SUMMER_MONTHS = (4, 5, 6, 7, 8, 9)
_SAME_HOURS_IN_THE_OTHER_SEASON = [2, 3, 0, 1]
_RANK_TOLERANCE = 1e-11
_MOST_PASSES = 50
_CONVERGED = 1e-8


@dataclass(frozen=True)
class Window:
    """A zone's hours of history, with no gap in any regressor.

    ``output_mw`` is [hour, plant], zero where a plant was off or did not report. ``controls`` is
    [hour, series]: load, price, wind and solar, as far as they are known. ``deviation_mw`` is ΔP,
    the realised less the day-ahead net position, or None if only one of them is known.
    """

    regimes: Ints
    output_mw: Floats
    net_position_mw: Floats
    controls: Floats
    deviation_mw: Floats | None = None


@dataclass(frozen=True)
class RegressedGsks:
    """``gsks`` is [regime, plant]. A regime in which no plant responds is all zero."""

    gsks: Floats
    passes: int


def regime(is_summer: Bools, peak: Bools) -> Ints:
    """0 is winter off-peak, 1 winter peak, 2 summer off-peak and 3 summer peak."""
    return 2 * is_summer.astype(np.int64) + peak


def is_summer(hours: pd.DatetimeIndex) -> Bools:
    """April to September, in local time."""
    return np.isin(hours.tz_convert(MARKET_TIME_ZONE).month, _SUMMER_MONTHS)


def regimes_of(hours: pd.DatetimeIndex) -> Ints:
    """Each hour's regime."""
    return regime(is_summer(hours), is_peak(hours))


@dataclass(frozen=True)
class Regression:
    """All plants' least-squares problems, each over its own running hours, factorised once.

    ``slope_rows`` is [plant, regime, column]: the slopes' rows of (XᵀX)⁺, in MW for each MW.
    ``is_known`` is [regime, plant]: whether the plant ran long enough in the regime.
    """

    design: Floats
    is_running: Bools
    slope_rows: Floats
    is_known: Bools

    @classmethod
    def of(cls, window: Window, least_hours: int) -> "Regression":
        dummies = np.eye(REGIMES)[window.regimes]
        net_position, scale_mw = _standardised(window.net_position_mw[:, None])
        design = np.hstack([dummies * net_position, dummies, _standardised(window.controls)[0]])
        is_running = window.output_mw != 0
        width = design.shape[1]
        products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        grams = (is_running.T.astype(float) @ products).reshape(-1, width, width)
        inverses = np.linalg.pinv(grams, rtol=_RANK_TOLERANCE, hermitian=True)
        # A slope is determined only if the null space, left by collinear columns, misses it.
        resolution = np.einsum("pij,pji->ip", inverses, grams)[:REGIMES]
        is_determined = np.isclose(resolution, 1, atol=1e-4)
        is_known = is_determined & (dummies.T @ is_running >= least_hours)
        return cls(design, is_running, inverses[:, :REGIMES] / scale_mw, is_known)

    def slopes(self, output_mw: Floats) -> Floats:
        """υ, [regime, plant]. An unknown slope is that of the other season, or else zero."""
        moments = self.design.T @ (output_mw * self.is_running)
        slopes = np.einsum("prc,cp->rp", self.slope_rows, moments) * self.is_known
        return np.where(self.is_known, slopes, slopes[_SAME_HOURS_IN_THE_OTHER_SEASON])


def regress_gsks(window: Window, least_hours: int, threshold: float) -> RegressedGsks:
    """Slopes above the threshold, scaled to sum to one.

    Where ΔP is known, the base case g⁰ = φ − ΔP·g¹ takes the place of the output φ, and the
    regression is repeated until g¹ settles. If it never does, the first pass stands.
    """
    regression = Regression.of(window, least_hours)
    gsks = first_pass = _normalised(regression.slopes(window.output_mw), threshold)
    if window.deviation_mw is None:
        return RegressedGsks(gsks, passes=1)
    for passes in range(2, _MOST_PASSES + 1):
        base_case_mw = window.output_mw - window.deviation_mw[:, None] * gsks[window.regimes]
        previous, gsks = gsks, _normalised(regression.slopes(base_case_mw), threshold)
        if np.linalg.norm(gsks - previous) < _CONVERGED:
            return RegressedGsks(gsks, passes)
    return RegressedGsks(first_pass, _MOST_PASSES)


def _normalised(slopes: Floats, threshold: float) -> Floats:
    kept = np.where(slopes > threshold, slopes, 0.0)
    totals = kept.sum(axis=1, keepdims=True)
    return kept / np.where(totals > 0, totals, 1.0)


def _standardised(columns: Floats) -> tuple[Floats, Floats]:
    """Columns of unit variance keep XᵀX well conditioned. A constant one becomes zero."""
    scales = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), np.inf)
    return (columns - columns.mean(axis=0)) / scales, scales
