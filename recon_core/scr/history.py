"""A zone's plant output and zonal series by the hour, from which windows are cut."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.scr.regression import Window, regimes_of

# Each quantity's realised series and its day-ahead one.
_NET_POSITION = ("net_position_mw", "net_position_day_ahead_mw")
_CONTROLS = (
    ("load_mw", "load_day_ahead_mw"),
    ("wind_mw", "wind_day_ahead_mw"),
    ("solar_mw", "solar_day_ahead_mw"),
    ("price_eur_mwh",),
)
_SERIES = [name for quantity in (_NET_POSITION, *_CONTROLS) for name in quantity]
# A series with more gaps than this would cost the regression more hours than it is worth.
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class ZoneHistory:
    """The hours with output and a net position. ``output_mw`` is [hour, plant], and ``series``
    [hour, series]; both are NaN where nothing was reported."""

    hours: pd.DatetimeIndex
    regimes: Ints
    output_mw: Floats
    series: Floats

    @classmethod
    def of(
        cls, plant_ids: pd.Series, plant_output: pd.DataFrame, zonal_series: pd.DataFrame
    ) -> "ZoneHistory":
        """From one zone's long tables."""
        output_mw = plant_output.pivot(index="mtu_utc", columns="plant_id", values="output_mw")
        series = zonal_series.pivot(index="mtu_utc", columns="series", values="value")
        series = series.reindex(index=output_mw.dropna(how="all").index, columns=_SERIES)
        series = series.dropna(subset=list(_NET_POSITION), how="all")
        output_mw = output_mw.reindex(index=series.index, columns=plant_ids)
        hours = series.index
        return cls(hours, regimes_of(hours), output_mw.to_numpy(float), series.to_numpy(float))

    @property
    def is_reporting(self) -> Bools:
        """For each plant, whether it reported at all."""
        return np.isfinite(self.output_mw).sum(axis=0) > 0

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> "ZoneHistory":
        """The hours from the start up to the end."""
        cut = slice(self.hours.searchsorted(start), self.hours.searchsorted(end))
        return ZoneHistory(
            self.hours[cut], self.regimes[cut], self.output_mw[cut], self.series[cut]
        )

    def window(self) -> Window:
        """The reporting plants' regression: on the day-ahead series if both net positions are
        known, and otherwise on the realised ones. Either kind stands in for the other."""
        coverage = dict(zip(_SERIES, np.isfinite(self.series).mean(axis=0), strict=True))
        covered = {name for name, share in coverage.items() if share >= _LEAST_COVERAGE}
        has_deviation = covered.issuperset(_NET_POSITION)
        known = [[name for name in quantity if name in covered] for quantity in _CONTROLS]
        controls = [names[-1 if has_deviation else 0] for names in known if names]
        best_known = max(_NET_POSITION, key=coverage.__getitem__)
        net_positions = _NET_POSITION if has_deviation else (best_known, best_known)
        values = self.series[:, [_SERIES.index(name) for name in (*net_positions, *controls)]]
        is_whole = np.isfinite(values).all(axis=1)
        realised_mw, regressor_mw = values[is_whole, :2].T
        output_mw = self.output_mw[is_whole][:, self.is_reporting]
        return Window(
            regimes=self.regimes[is_whole],
            output_mw=np.where(np.isnan(output_mw), 0.0, output_mw),
            net_position_mw=regressor_mw,
            controls=values[is_whole, 2:],
            deviation_mw=realised_mw - regressor_mw if has_deviation else None,
        )
