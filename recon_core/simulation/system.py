"""The simulated power system, and the true flows on its monitored lines."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities
from recon_core.simulation import fleet
from recon_core.simulation.dispatch import Dispatch, dispatch, window_starts
from recon_core.simulation.monitoring import monitored_pairs
from recon_core.simulation.randomness import Chance
from recon_core.simulation.sizes import MarketSize
from recon_core.simulation.true_grid import true_grid

ANGLE_WINDOW_HOURS = 8
_ANGLE_SCALE_RAD = 0.06
_LOCAL_LOAD_SWING = 0.1
_PTDF_NOISE = 4e-4
_FLOW_NOISE_MW = 6.0


@dataclass(frozen=True)
class Flows:
    """A day's physics: ``ptdf`` [hour, pair, zone], ``fref_mw`` [hour, pair], and the shifters'
    ``angles_rad`` [hour, shifter]. Flows count from a branch's start to its end."""

    dispatch: Dispatch
    ptdf: Floats
    fref_mw: Floats
    angles_rad: Floats

    @property
    def fcore_mw(self) -> Floats:
        """The flows that would be left with no trade between the zones."""
        return self.fref_mw - np.einsum(
            "hpz,hz->hp", self.ptdf, self.dispatch.expected.net_position_mw
        )


@dataclass(frozen=True)
class PowerSystem:
    """All that stays the same from day to day.

    ``nodal_ptdf`` is [pair, bus] and ``psdf`` [pair, shifter]. ``load_keys`` and ``wind_keys``
    spread each zone's total over its buses.
    """

    chance: Chance
    grid: Grid
    plants: pd.DataFrame
    palette: Floats
    pairs: pd.DataFrame
    nodal_ptdf: Floats
    psdf: Floats
    load_keys: Floats
    wind_keys: Floats

    @classmethod
    def draw(cls, size: MarketSize, seed: int) -> "PowerSystem":
        """The system that a size and a seed stand for."""
        chance = Chance(seed)
        rng = chance.stream("system")
        grid = true_grid(size, rng)
        plants = fleet.plant_fleet(grid, size.plants, rng)
        palette = fleet.gsk_palette(plants, rng)
        network = Network.from_grid(grid)
        zones = grid.buses["zone"]
        nodal_gsks = np.zeros_like(fleet.zone_membership(zones))
        plant_gsks = palette.mean(axis=0)[:, None] * fleet.zone_membership(plants["zone"])
        np.add.at(nodal_gsks, _bus_positions(grid, plants), plant_gsks)
        pairs = monitored_pairs(grid, network, nodal_gsks, size)
        cases = Cases.of(network, pairs["branch"].to_numpy(), list(pairs["outage"]))
        sensitivities = Sensitivities.of(network, cases)
        northerliness = np.exp(0.25 * (grid.buses["lat"] - grid.buses["lat"].mean()).to_numpy())
        return cls(
            chance=chance,
            grid=grid,
            plants=plants,
            palette=palette,
            pairs=pairs,
            nodal_ptdf=sensitivities.factors @ sensitivities.nodal,
            psdf=sensitivities.psdf(np.flatnonzero(grid.branches["kind"] == "phase_shifter")),
            load_keys=fleet.zone_shares(rng.lognormal(0.0, 0.5, len(zones)), zones),
            wind_keys=fleet.zone_shares(northerliness * rng.lognormal(0.0, 0.7, len(zones)), zones),
        )

    def dispatch(self, day: date) -> Dispatch:
        """The day's load, weather, trade and plant output."""
        return dispatch(day, self.plants, self.palette, self.chance)

    def flows(self, day: date) -> Flows:
        """The day's PTDFs and reference flows, with the noise of the operators' own models."""
        plan, rng = self.dispatch(day), self.chance.stream("flows", day)
        at_plants = self.nodal_ptdf[:, _bus_positions(self.grid, self.plants)]
        ptdf = at_plants @ (plan.gsks[:, :, None] * fleet.zone_membership(self.plants["zone"]))
        taps_set_at = plan.hours[window_starts(plan.hours, ANGLE_WINDOW_HOURS)]
        angles_rad = _ANGLE_SCALE_RAD * self.chance.drift(
            "taps", taps_set_at, self.psdf.shape[1], 40
        )
        fref_mw = (
            plan.expected_output_mw @ at_plants.T
            + self._dispersed_injections_mw(plan) @ self.nodal_ptdf.T
            + angles_rad @ self.psdf.T
        )
        return Flows(
            dispatch=plan,
            ptdf=ptdf + rng.normal(0.0, _PTDF_NOISE, ptdf.shape),
            fref_mw=fref_mw + rng.normal(0.0, _FLOW_NOISE_MW, fref_mw.shape),
            angles_rad=angles_rad,
        )

    def _dispersed_injections_mw(self, plan: Dispatch) -> Floats:
        """[hour, bus]: wind and sun less load, which wanders between a zone's buses."""
        zones, balance = self.grid.buses["zone"], plan.expected
        of_zone = fleet.zone_membership(zones).T
        swing = np.exp(_LOCAL_LOAD_SWING * self.chance.drift("buses", plan.hours, len(zones), 30))
        load_keys = fleet.zone_shares(self.load_keys * swing, zones)
        net_load_mw = (balance.load_mw - balance.solar_mw) @ of_zone * load_keys
        return balance.wind_mw @ of_zone * self.wind_keys - net_load_mw


def _bus_positions(grid: Grid, plants: pd.DataFrame) -> Ints:
    return pd.Index(grid.buses["bus_id"]).get_indexer(plants["bus_id"])
