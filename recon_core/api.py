"""Fit from DataFrames, with no home, no warehouse and no Dagster."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from recon_core import given
from recon_core.completion.day import complete_day
from recon_core.completion.predict import predict
from recon_core.delivery import delivery_dates
from recon_core.errors import ModelError
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import fit_day
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.grid.matching import match
from recon_core.markets import MARKETS
from recon_core.physics.labelled import nodal_ptdf
from recon_core.plants import plant_nodes
from recon_core.settings import PRESETS, ModelSettings
from recon_core.topology.listed import given_outages
from recon_core.topology.switches import joined

__all__ = ["Model", "ModelError", "fit"]


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """A calibrated model, as `fit` returns it. A day is fitted when it is first asked for."""

    _evidence: Evidence
    _calibration: Calibration
    _settings: ModelSettings
    _fits: dict[date, DayFit] = field(default_factory=dict)

    def constraints(self) -> pd.DataFrame:
        """Every known pair, in both directions, at every hour of the days that were given."""
        days = [
            complete_day(self._evidence, self._calibration, day, self._settings)
            for day in self._days()
        ]
        return pd.concat(days, ignore_index=True)

    def predict(self, query: pd.DataFrame) -> pd.DataFrame:
        """A completed row for each of the query's, under the query's own index."""
        rows = predict(self._evidence, self._calibration, given.query(query), self._settings)
        return rows.set_axis(query.index)

    def gsks(self) -> pd.DataFrame:
        """window_start_utc, zone, plant_id, gsk."""
        return pd.concat([day.gsks for day in self._days()], ignore_index=True)

    def angles(self) -> pd.DataFrame:
        """window_start_utc, branch_id, angle_rad."""
        return pd.concat([day.angles for day in self._days()], ignore_index=True)

    def topology(self) -> pd.DataFrame:
        """The branches that are out and the busbars that are split, with a row for each hour."""
        return joined([day.topology for day in self._days()])

    def susceptances(self) -> pd.DataFrame:
        """branch_id, susceptance_mw_per_rad, prior_susceptance_mw_per_rad."""
        return self._calibration.susceptances.copy()

    def nodal_ptdf(self, branches: Sequence[str], outage: Sequence[str] = ()) -> pd.DataFrame:
        """The flow on branches, by their ids, for 1 MW at each bus. The first bus is the slack."""
        return nodal_ptdf(self._evidence.grid, self._calibration.susceptances, branches, outage)

    def _days(self) -> list[DayFit]:
        days = sorted(set(delivery_dates(self._evidence.constraints["mtu_utc"])))
        for day in days:
            if day not in self._fits:
                self._fits[day] = fit_day(self._evidence, self._calibration, day, self._settings)
        return [self._fits[day] for day in days]


def fit(
    constraints: pd.DataFrame,
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    plants: pd.DataFrame | None = None,
    *,
    market: str = "core",
    preset: str = "default",
    reference: pd.DataFrame | None = None,
    outages: pd.DataFrame | None = None,
) -> Model:
    """Match published constraints to a grid, and calibrate on all of them.

    The columns that each frame needs are listed in `recon_core.given`. ``reference`` holds the
    D2CF's net positions. ``outages`` lists branches that are out: a branch_id, an eic or a name,
    with start_utc and end_utc. The frames are not changed.
    """
    for noun, name, known in (("market", market, MARKETS), ("preset", preset, PRESETS)):
        if name not in known:
            raise ModelError(f"There is no {noun} '{name}'. Choose one of {', '.join(known)}.")
    settings = PRESETS[preset]
    grid, rows = given.grid(buses, branches), given.constraints(constraints)
    evidence = Evidence(
        market=MARKETS[market],
        grid=grid,
        matches=match(grid, rows),
        plant_nodes=plant_nodes(grid, given.plants(plants), settings.nearest_buses),
        constraints=rows,
        reference=None if reference is None else given.reference(reference),
        outages=None if outages is None else given_outages(outages, grid),
    )
    return Model(evidence, calibrate(evidence, settings), settings)
