"""The mean and the variance of each plant's GSK before any constraint is seen."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import MARKET_TIME_ZONE, is_peak
from recon_core.fit.injectors import DISPERSED, Injectors
from recon_core.priors import FIT

_LEAST_SHARE = 1e-3


def standing_gsks(injectors: Injectors, fuel_priors: bool) -> Floats:
    """Shares of capacity. With ``fuel_priors``, of flexible capacity, and some for every bus."""
    plants = injectors.plants
    flexibility = plants["fuel"].map(dict(FIT.flexibility)).fillna(1.0) if fuel_priors else 1.0
    return _shares(plants, plants["capacity_mw"] * flexibility, fuel_priors)


def gsk_variances(injectors: Injectors, fuel_priors: bool) -> Floats:
    """Each GSK's variance up to a factor: its share, as in a Dirichlet law, or the same for all."""
    if fuel_priors:
        return np.maximum(standing_gsks(injectors, fuel_priors), _LEAST_SHARE)
    return 1.0 / injectors.plants.groupby("zone")["zone"].transform("size").to_numpy(float)


def window_gsks(
    injectors: Injectors,
    priors: pd.DataFrame | None,
    starts: pd.DatetimeIndex,
    hours: int,
    fuel_priors: bool,
) -> Floats:
    """ĝ, of shape (windows, plants): the regressed priors' mean over each window's hours.

    A zone or a day without regressed priors has its `standing_gsks`.
    """
    standing = standing_gsks(injectors, fuel_priors)
    if priors is None or not (priors["method"] == "scr").any():
        return np.tile(standing, (len(starts), 1))
    plants = injectors.plants
    days = starts.tz_convert(MARKET_TIME_ZONE).date
    regressed = priors[(priors["method"] == "scr") & priors["delivery_date"].isin(set(days))]
    by_regime = {}
    for regime, rows in regressed.groupby(["delivery_date", "is_peak"]):
        weights = plants["plant_id"].map(rows.set_index("plant_id")["gsk"]).fillna(0.0)
        covered = weights.groupby(plants["zone"]).transform("sum") > 0
        by_regime[regime] = np.where(covered, _shares(plants, weights, fuel_priors), standing)
    peak_shares = np.mean([is_peak(starts + pd.Timedelta(hours=h)) for h in range(hours)], axis=0)
    return np.array(
        [
            peak * by_regime.get((day, True), standing)
            + (1 - peak) * by_regime.get((day, False), standing)
            for day, peak in zip(days, peak_shares, strict=True)
        ]
    )


def _shares(plants: pd.DataFrame, weights: pd.Series, fuel_priors: bool) -> Floats:
    totals = weights.groupby(plants["zone"]).transform("sum")
    dispersed = np.where(totals > 0, FIT.dispersed_share * fuel_priors, 1.0)
    listed = (weights / totals).fillna(0.0) * (1 - dispersed)
    return np.where(plants["fuel"] == DISPERSED, dispersed, listed)
