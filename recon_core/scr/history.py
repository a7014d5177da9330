"""A zone's plant output and zonal series by the hour, from which windows are cut."""

from dataclasses import dataclass

import pandas as pd

from recon_core.scr.regression import Window, regimes_of

# Each quantity's realised series and its day-ahead one.
_NET_POSITION = ("net_position_mw", "net_position_day_ahead_mw")
_CONTROLS = (
    ("load_mw", "load_day_ahead_mw"),
    ("wind_mw", "wind_day_ahead_mw"),
    ("solar_mw", "solar_day_ahead_mw"),
    ("price_eur_mwh",),
)
# A series with more gaps than this would cost the regression more hours than it is worth.
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class ZoneHistory:
    """Two frames over the same hours: a column for each plant, and one for each series."""

    output_mw: pd.DataFrame
    series: pd.DataFrame

    @classmethod
    def of(cls, plant_output: pd.DataFrame, zonal_series: pd.DataFrame) -> "ZoneHistory":
        """From one zone's long tables. The units of a plant are added up."""
        by_plant = plant_output.groupby(["mtu_utc", "plant_id"])["output_mw"].sum(min_count=1)
        output_mw = by_plant.dropna().unstack()
        series = zonal_series.pivot(index="mtu_utc", columns="series", values="value")
        names = [name for quantity in (_NET_POSITION, *_CONTROLS) for name in quantity]
        series = series.reindex(index=output_mw.index, columns=names).astype(float)
        has_net_position = series[list(_NET_POSITION)].notna().any(axis=1)
        return cls(output_mw[has_net_position], series[has_net_position])

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> "ZoneHistory":
        """The hours from the start up to the end, and the plants that reported in them."""
        hours = slice(*self.series.index.searchsorted([start, end]))
        output_mw = self.output_mw.iloc[hours].dropna(axis=1, how="all")
        return ZoneHistory(output_mw, self.series.iloc[hours])

    def window(self) -> Window:
        """The regression's arrays: on the day-ahead series if both net positions are known, and
        otherwise on the realised ones. Either kind stands in where the other is missing."""
        coverage = self.series.notna().mean()
        covered = set(coverage.index[coverage >= _LEAST_COVERAGE])
        has_deviation = covered.issuperset(_NET_POSITION)
        known = [[name for name in quantity if name in covered] for quantity in _CONTROLS]
        controls = [names[-1 if has_deviation else 0] for names in known if names]
        best_known = coverage[list(_NET_POSITION)].idxmax()
        net_positions = list(_NET_POSITION) if has_deviation else [best_known]
        values = self.series[[*net_positions, *controls]].dropna()
        realised, used = (values[net_positions[i]].to_numpy() for i in (0, -1))
        return Window(
            regimes=regimes_of(values.index),
            output_mw=self.output_mw.loc[values.index].fillna(0.0).to_numpy(float),
            net_position_mw=used,
            controls=values[controls].to_numpy(),
            deviation_mw=realised - used if has_deviation else None,
        )
