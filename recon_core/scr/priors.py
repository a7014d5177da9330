"""Each day's GSK priors: regressed where the history allows, and capacity shares elsewhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.delivery import day_hours, day_start
from recon_core.scr.history import ZoneHistory
from recon_core.scr.regression import RegressedGsks, is_summer, regime, regress_gsks

_OFF_PEAK_AND_PEAK = np.array([False, True])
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
    """For each day: delivery_date, is_peak, zone, plant_id, gsk, method (scr or capacity), passes.

    A day reads only the window that ends as it begins, so it costs the same in any backfill.
    ``plants``: plant_id, zone, capacity_mw. ``plant_output``: mtu_utc, plant_id, output_mw.
    ``zonal_series``: mtu_utc, zone, series, value.
    """
    plants = plants.reset_index(drop=True)
    zones = []
    for zone, own in plants.groupby("zone"):
        output = plant_output[plant_output["plant_id"].isin(own["plant_id"])]
        series = zonal_series[zonal_series["zone"] == zone]
        if output["output_mw"].notna().any() and len(series):
            zones.append((own, ZoneHistory.of(output, series)))
    shares = plants["capacity_mw"] / plants.groupby("zone")["capacity_mw"].transform("sum")
    rows = pd.concat(plants[["zone", "plant_id"]].assign(is_peak=p) for p in _OFF_PEAK_AND_PEAK)
    for day in days:
        gsks = np.tile(shares.to_numpy(float), (len(_OFF_PEAK_AND_PEAK), 1))
        passes = np.full(gsks.shape, np.nan)
        for own, history in zones:
            if regressed := _regressed(day, history, own, settings):
                cells = np.ix_(regressed.gsks.any(axis=1), own.index)
                gsks[cells] = regressed.gsks[cells[0].ravel()]
                passes[cells] = regressed.passes
        yield rows.reset_index(drop=True).assign(
            delivery_date=day,
            gsk=gsks.ravel(),
            method=np.where(np.isnan(passes.ravel()), "capacity", "scr"),
            passes=passes.ravel(),
        )


def _regressed(
    day: date, history: ZoneHistory, plants: pd.DataFrame, settings: ScrSettings
) -> RegressedGsks | None:
    """A zone's GSKs, off-peak and at peak, for all its plants; or None if it is short of data."""
    recent = history.between(day_start(day - timedelta(settings.window_days)), day_start(day))
    reporting = pd.Index(plants["plant_id"]).get_indexer(recent.output_mw.columns)
    capacity_mw = plants["capacity_mw"].to_numpy()
    if capacity_mw[reporting].sum() <= _LEAST_CAPACITY_SHARE * capacity_mw.sum():
        return None
    window = recent.window()
    if len(window.regimes) < _LEAST_ZONE_HOURS:
        return None
    regressed = regress_gsks(window, _LEAST_PLANT_HOURS, settings.threshold)
    gsks = np.zeros((len(_OFF_PEAK_AND_PEAK), len(plants)))
    gsks[:, reporting] = regressed.gsks[regime(is_summer(day_hours(day)[:1]), _OFF_PEAK_AND_PEAK)]
    return RegressedGsks(gsks, regressed.passes)
