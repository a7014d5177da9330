"""The fitted physics of a day, for any pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.base_case import dispatch_mw, within_zones
from recon_core.completion.context import hour_numbers
from recon_core.delivery import day_hours
from recon_core.fit.gsk_priors import standing_gsks
from recon_core.fit.injectors import Injectors
from recon_core.fit.pairs import Pairs
from recon_core.fit.problem import log_susceptance_ratios
from recon_core.fit.response import Response, phase_shifters
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.physics.network import Network
from recon_core.settings import ModelSettings


@dataclass(frozen=True)
class Steps:
    """``values`` (windows, items), each row of which holds from its hour in ``starts`` on."""

    starts: Ints
    values: Floats

    @classmethod
    def constant(cls, values: Floats) -> "Steps":
        return cls(np.zeros(1, np.int64), values[None])

    @classmethod
    def stored(cls, table: pd.DataFrame, key: str, name: str, default: pd.Series) -> "Steps":
        """From a day fit's table. An item that it lacks has its value in ``default``."""
        if table.empty:
            return cls.constant(default.to_numpy(float))
        wide = table.pivot(index="window_start_utc", columns=key, values=name)
        values = wide.reindex(columns=default.index).to_numpy(float)
        return cls(hour_numbers(wide.index), np.where(np.isnan(values), default, values))

    def window(self, hours: Ints) -> Ints:
        return np.maximum(np.searchsorted(self.starts, hours, "right") - 1, 0)


@dataclass(frozen=True)
class Physics:
    """b, x, g and α, as they bear on some pairs.

    ``nodal_within_zones`` is the tracked branches' `within_zones` PTDF, and ``base_flow_mw`` each
    pair's flow under the guessed base case.
    """

    injectors: Injectors
    response: Response
    gsks: Steps
    angles_rad: Steps
    nodal_within_zones: Floats
    base_flow_mw: Floats

    @classmethod
    def of_day(
        cls,
        evidence: Evidence,
        calibration: Calibration,
        fit: DayFit,
        pairs: Pairs,
        hubs: Sequence[str],
        settings: ModelSettings,
    ) -> "Physics":
        physics = cls.without_day(evidence, calibration, pairs, hubs, day_hours(fit.day), settings)
        standing = pd.Series(physics.gsks.values[0], physics.injectors.plants["plant_id"])
        shifters = evidence.grid.branches["branch_id"].iloc[phase_shifters(evidence.grid)]
        gsks = Steps.stored(fit.gsks, "plant_id", "gsk", standing)
        angles = Steps.stored(fit.angles, "branch_id", "angle_rad", pd.Series(0.0, shifters))
        if settings.smoothing:
            # The smoother follows the hours itself, and steps between windows would mislead it.
            gsks, angles = (Steps.constant(steps.values.mean(axis=0)) for steps in (gsks, angles))
        return replace(physics, gsks=gsks, angles_rad=angles)

    def ptdf(self, pair: Ints, hour: Ints) -> pd.DataFrame:
        """A column for each hub that has a place in the grid."""
        zonal = self.injectors.zonal(self.response.plant_ptdf, self.gsks.values)
        return pd.DataFrame(
            zonal[self.gsks.window(hour), pair], columns=list(self.injectors.by_hub)
        )

    def flow_mw(self, pair: Ints, hour: Ints) -> Floats:
        """P·g⁰ + PSDF·α."""
        shifted = self.response.psdf @ self.angles_rad.values.T
        return self.base_flow_mw[pair] + shifted[pair, self.angles_rad.window(hour)]

    @classmethod
    def without_day(
        cls,
        evidence: Evidence,
        calibration: Calibration | None,
        pairs: Pairs,
        hubs: Sequence[str],
        hours: pd.DatetimeIndex,
        settings: ModelSettings,
    ) -> "Physics":
        """With the prior g and α, and the prior b and x too if there is no calibration."""
        grid = evidence.grid
        network, shifters = Network.from_grid(grid), phase_shifters(grid)
        injectors = Injectors.of(grid, evidence.plant_nodes, hubs, settings.fuel_priors)
        shares = injectors.links["share"].to_numpy()
        output_mw = dispatch_mw(injectors.plants, evidence.reference, hours)
        injections_mw = injectors.matrix(shares) @ output_mw * settings.has_base_case
        if calibration is not None:
            ratios = np.exp(log_susceptance_ratios(grid.branches["branch_id"], calibration))
            network = replace(network, susceptance=network.susceptance * ratios)
            shares = injectors.shares(injectors.log_ratios(calibration.shares))
        response = Response.of(network, pairs.cases(network), injectors, shares, shifters)
        nodal = within_zones(grid, response.sensitivities.nodal)
        return cls(
            injectors,
            response,
            Steps.constant(standing_gsks(injectors, settings.fuel_priors)),
            Steps.constant(np.zeros(len(shifters))),
            nodal,
            response.sensitivities.factors @ (nodal @ injections_mw),
        )
