"""The simulated power system, and the true flows on its monitored lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.simulation import fleet
from recon_core.simulation.dispatch import Dispatch, dispatch, window_starts
from recon_core.simulation.hubs import HUBS
from recon_core.simulation.monitoring import monitored_pairs
from recon_core.simulation.randomness import Chance
from recon_core.simulation.sizes import MarketSize
from recon_core.simulation.switching import Change, Response, response
from recon_core.simulation.true_grid import true_grid

ANGLE_WINDOW_HOURS = 8
_ANGLE_SCALE_RAD = 0.06
_LOCAL_LOAD_SWING = 0.1
_KEPT_RESPONSES = 16
_PTDF_NOISE = 4e-4
_FLOW_NOISE_MW = 6.0
# A change to the grid, with its start and its end.
Period = tuple[Change, pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True)
class Flows:
    """A day's physics. Flows count from a branch's start to its end.

    ``ptdf`` is [hour, pair, zone], ``hub_ptdf`` [hour, pair, virtual hub], ``fref_mw`` and
    ``is_in_service`` [hour, pair], and ``angles_rad`` [hour, shifter].
    """

    dispatch: Dispatch
    ptdf: Floats
    fref_mw: Floats
    angles_rad: Floats
    hub_ptdf: Floats
    is_in_service: Bools

    @property
    def fcore_mw(self) -> Floats:
        """The flows that would be left with no trade between the zones."""
        return self.fref_mw - np.einsum(
            "hpz,hz->hp", self.ptdf, self.dispatch.expected.net_position_mw
        )


@dataclass(frozen=True)
class PowerSystem:
    """All that stays the same from day to day.

    ``load_keys`` and ``wind_keys`` share each zone's total among its buses. ``nodal_gsks`` is the
    mean GSK, [bus, zone].
    """

    chance: Chance
    grid: Grid
    plants: pd.DataFrame
    palette: Floats
    pairs: pd.DataFrame
    network: Network
    nodal_gsks: Floats
    load_keys: Floats
    wind_keys: Floats
    _responses: dict[tuple[Change, ...], Response] = field(default_factory=dict)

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
        northerliness = np.exp(0.25 * (grid.buses["lat"] - grid.buses["lat"].mean()).to_numpy())
        return cls(
            chance=chance,
            grid=grid,
            plants=plants,
            palette=palette,
            pairs=pairs,
            network=network,
            nodal_gsks=nodal_gsks,
            load_keys=fleet.zone_shares(rng.lognormal(0.0, 0.5, len(zones)), zones),
            wind_keys=fleet.zone_shares(northerliness * rng.lognormal(0.0, 0.7, len(zones)), zones),
        )

    def dispatch(self, day: date) -> Dispatch:
        """The day's load, weather, trade and plant output."""
        return dispatch(day, self.plants, self.palette, self.chance)

    def flows(self, day: date, periods: Sequence[Period] = (), is_initial: bool = False) -> Flows:
        """The day's PTDFs and reference flows, with the noise of the operators' own models.

        In the initial computation, the taps still stand as on the day before.
        """
        plan = self.dispatch(day)
        rng = self.chance.stream("initial flows" if is_initial else "flows", day)
        taps_set_at = plan.hours[window_starts(plan.hours, ANGLE_WINDOW_HOURS)]
        taps_set_at -= timedelta(days=is_initial)
        angles_rad = _ANGLE_SCALE_RAD * self.chance.drift(
            "taps", taps_set_at, len(self._shifters), 40
        )
        plants, shape = _bus_positions(self.grid, self.plants), (len(plan.hours), len(self.pairs))
        gsks = plan.gsks[:, :, None] * fleet.zone_membership(self.plants["zone"])
        dispersed_mw, landings = self._dispersed_injections_mw(plan), self._landings
        ptdf = rng.normal(0.0, _PTDF_NOISE, (*shape, gsks.shape[2]))
        fref_mw = rng.normal(0.0, _FLOW_NOISE_MW, shape)
        hub_ptdf = rng.normal(0.0, _PTDF_NOISE, (*shape, len(HUBS)))
        is_in_service = np.ones(shape, dtype=bool)
        for n, hour in enumerate(plan.hours):
            state = self.response(tuple(c for c, start, end in periods if start <= hour < end))
            at_plants = state.nodal_ptdf[:, plants]
            ptdf[n] += at_plants @ gsks[n]
            hub_ptdf[n] += state.nodal_ptdf[:, landings]
            fref_mw[n] += (
                at_plants @ plan.expected_output_mw[n]
                + state.nodal_ptdf @ dispersed_mw[n]
                + state.psdf @ angles_rad[n]
            )
            is_in_service[n] = state.is_in_service
        return Flows(plan, ptdf, fref_mw, angles_rad, hub_ptdf, is_in_service)

    def response(self, changes: tuple[Change, ...] = ()) -> Response:
        """The pairs' sensitivities under some changes to the grid. The latest few are kept."""
        if changes not in self._responses:
            if len(self._responses) >= _KEPT_RESPONSES:
                self._responses.clear()
            self._responses[changes] = response(self.network, self.pairs, self._shifters, changes)
        return self._responses[changes]

    def ptdf_shift(self, change: Change) -> float:
        """How far a change moves the zone-to-zone PTDFs of the pairs that stay, on average."""
        intact, changed = self.response(), self.response((change,))
        shift = (changed.nodal_ptdf - intact.nodal_ptdf)[changed.is_in_service] @ self.nodal_gsks
        return float(np.ptp(shift, axis=1).mean())

    @cached_property
    def _shifters(self) -> Ints:
        return np.flatnonzero(self.grid.branches["kind"] == "phase_shifter")

    @cached_property
    def _landings(self) -> Ints:
        """A station's first bus is its 380 kV busbar."""
        stations = self.grid.buses["station"].to_numpy()
        return np.array([(stations == hub.station).argmax() for hub in HUBS])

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
