"""Each day's GSK priors: regressed where the history allows, and capacity shares elsewhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.delivery import day_start
from recon_core.scr.history import ZoneHistory
from recon_core.scr.regression import RegressedGsks, is_summer, regime, regress_gsks

_OFF_PEAK_AND_PEAK = np.array([False, True])
_METHODS = pd.array(["capacity", "scr"], dtype="string[pyarrow]")
_LEAST_ZONE_HOURS = 120
_LEAST_PLANT_HOURS = 24
# A few small plants that report would otherwise stand for their whole zone.
_LEAST_CAPACITY_SHARE = 0.2


@dataclass(frozen=True)
class ScrSettings:
    """The trailing window, and the slope in MW/MW up to which a plant counts as not responding."""

    window_days: int = 60
    threshold: float = 1e-4


def daily_gsk_priors(
    days: Sequence[date],
    plants: pd.DataFrame,
    plant_output: pd.DataFrame,
    zonal_series: pd.DataFrame,
    settings: ScrSettings,
) -> Iterator[pd.DataFrame]:
    """For each day: is_peak, zone, plant_id, gsk, method (scr or capacity), passes.

    A day reads only the window that ends as it begins, so it costs the same in any backfill.
    ``plants``: plant_id, zone, capacity_mw. ``plant_output``: mtu_utc, plant_id, output_mw.
    ``zonal_series``: mtu_utc, zone, series, value.
    """
    plants = plants.reset_index(drop=True)
    shares = _capacity_shares(plants).to_numpy()
    histories = list(_histories(plants, plant_output, zonal_series))
    rows = pd.DataFrame({"is_peak": _OFF_PEAK_AND_PEAK}).merge(
        plants[["zone", "plant_id"]], "cross"
    )
    # Arrow's strings are stored without a conversion for each day.
    rows = rows.astype(dict.fromkeys(["zone", "plant_id"], _METHODS.dtype))
    for day in days:
        gsks = np.tile(shares, (len(_OFF_PEAK_AND_PEAK), 1))
        passes = np.full(gsks.shape, np.nan)
        for own, history in histories:
            if regressed := _regressed(day, history, shares[own], settings):
                responds = regressed.gsks.any(axis=1)
                gsks[np.ix_(responds, own)] = regressed.gsks[responds]
                passes[np.ix_(responds, own)] = regressed.passes
        methods = _METHODS.take(np.isfinite(passes).ravel().astype(int))
        yield rows.assign(gsk=gsks.ravel(), method=methods, passes=passes.ravel())


def _histories(
    plants: pd.DataFrame, plant_output: pd.DataFrame, zonal_series: pd.DataFrame
) -> Iterator[tuple[Ints, ZoneHistory]]:
    """For each zone that has output and series, its plants' positions and its history."""
    for zone in set(plants["zone"]) & set(zonal_series["zone"].unique()):
        own = np.flatnonzero(plants["zone"] == zone)
        plant_ids = plants["plant_id"].iloc[own]
        output = plant_output[plant_output["plant_id"].isin(plant_ids)]
        if len(output):
            yield own, ZoneHistory.of(plant_ids, output, zonal_series[zonal_series["zone"] == zone])


def _capacity_shares(plants: pd.DataFrame) -> pd.Series:
    """In a zone where no capacity is known, the plants share alike."""
    capacity_mw, zones = plants["capacity_mw"].astype(float).fillna(0.0), plants["zone"]
    weights = capacity_mw.where(capacity_mw.groupby(zones).transform("sum") > 0, 1.0)
    return weights / weights.groupby(zones).transform("sum")


def _regressed(
    day: date, history: ZoneHistory, shares: Floats, settings: ScrSettings
) -> RegressedGsks | None:
    """A zone's GSKs, off-peak and at peak, for all its plants; or None if it is short of data."""
    recent = history.between(day_start(day - timedelta(settings.window_days)), day_start(day))
    is_reporting = recent.is_reporting
    if shares[is_reporting].sum() < _LEAST_CAPACITY_SHARE:
        return None
    window = recent.window()
    if len(window.regimes) < _LEAST_ZONE_HOURS:
        return None
    regressed = regress_gsks(window, _LEAST_PLANT_HOURS, settings.threshold)
    regimes = regime(is_summer(pd.DatetimeIndex([day_start(day)])), _OFF_PEAK_AND_PEAK)
    gsks = np.zeros((len(regimes), len(shares)))
    gsks[:, is_reporting] = regressed.gsks[regimes]
    return RegressedGsks(gsks, regressed.passes)
