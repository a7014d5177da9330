"""What can make a published PTDF or flow differ from the physics, as sources of covariance.

The names are stored in calibrations, with the variance that was learnt for each.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.completion.scene import Scene
from recon_core.fit.gsk_priors import gsk_spreads
from recon_core.fit.injectors import bus_weights
from recon_core.fit.response import phase_shifters
from recon_core.smoothing.covariance import Source, ThroughGrid, WithinGroups

UNPLACED, UNKNOWN_OUTAGE, ROW = "unplaced", "unknown_outage", "row"
OUTAGE, CASE = "outage", "case"
_REGION_DEGREES = 1.5
_LONGITUDE_SHRINKAGE = 0.65
# No pair is taken as smaller than this share of the typical one.
_LEAST_SIZE = 0.1


def ptdf_sources(scene: Scene) -> dict[str, Source]:
    """Errors in the GSKs and the reactances, and those of single elements and outages."""
    if not scene.settings.smoothing:
        return _without_smoothing(scene)
    injectors, sensitivities = scene.physics.injectors, scene.physics.response.sensitivities
    network, nodal = sensitivities.network, scene.physics.nodal_within_zones
    at_plants = injectors.matrix(injectors.links["share"].to_numpy())
    gsks = scene.physics.gsks.values.mean(axis=0)
    by_hub = np.column_stack([at_plants[:, s] @ gsks[s] for s in injectors.by_hub.values()])
    exchanges = by_hub - by_hub.mean(axis=1, keepdims=True)
    flows = network.susceptance[:, None] * (network.incidence @ network.angles(exchanges))
    spreads = gsk_spreads(injectors, scene.settings.fuel_priors)
    hub_of_plant = _groups(pd.factorize(injectors.plants["zone"])[0])
    means = (hub_of_plant.T @ (spreads * (sensitivities.nodal @ at_plants)).T).T
    about_means = (
        sensitivities.nodal @ at_plants - means / (spreads @ hub_of_plant) @ hub_of_plant.T
    )
    grid = scene.evidence.grid
    at_buses = nodal * bus_weights(grid) * grid.buses["zone"].isin(scene.hubs).to_numpy()
    effects = {
        "plants": about_means * np.sqrt(spreads),
        "buses": at_buses,
        "regions": at_buses @ _regions(scene),
        "reactances": _loop_factors(scene) * np.linalg.norm(flows, axis=1),
    }
    return _with_local_sources(scene, effects, flows[sensitivities.tracked])


def flow_sources(scene: Scene) -> dict[str, Source]:
    """The base case's injections and phase shifts, and errors of single elements and outages."""
    if not scene.settings.smoothing:
        return _without_smoothing(scene)
    injectors, sensitivities = scene.physics.injectors, scene.physics.response.sensitivities
    network, nodal = sensitivities.network, scene.physics.nodal_within_zones
    plants = injectors.plants
    shifters = phase_shifters(scene.evidence.grid)
    effects = {
        "shifters": network.psdf(sensitivities.tracked, shifters, sensitivities.nodal),
    }
    if scene.settings.base_case_injections:
        at_plants = injectors.matrix(injectors.links["share"].to_numpy())
        at_capacity = (nodal @ at_plants) * plants["capacity_mw"].to_numpy(float)
        zones = _groups(pd.factorize(scene.evidence.grid.buses["zone"].fillna(""))[0])
        at_buses = nodal * bus_weights(scene.evidence.grid)
        balanced = sensitivities.nodal - sensitivities.nodal.mean(axis=1, keepdims=True)
        effects |= {
            "fuels": at_capacity @ _groups(plants.groupby(["zone", "fuel"]).ngroup().to_numpy()),
            "plants": at_capacity,
            # A station has as many lines as its injection needs.
            "buses": at_buses * abs(network.incidence).sum(axis=0),
            "regions": at_buses @ _regions(scene),
            "zones": balanced @ zones / np.sqrt(zones.sum(axis=0)),
        }
    return _with_local_sources(scene, effects, nodal)


def _without_smoothing(scene: Scene) -> dict[str, Source]:
    """Every row has its own error, but an element with no physics keeps its level."""
    table = scene.pairs.table
    is_blind = ~scene.pairs.has_branch
    if scene.settings.centring == "line_mean":
        is_blind = np.abs(scene.ptdf_levels).sum(axis=1) == 0
    return {
        ROW: WithinGroups(np.arange(len(table)), np.ones(len(table))),
        UNPLACED: WithinGroups(pd.factorize(table["element_key"])[0], is_blind.astype(float)),
    }


def _with_local_sources(
    scene: Scene, effects: dict[str, Floats], typical_flows: Floats
) -> dict[str, Source]:
    """``typical_flows`` (tracked, any) sets the size of each pair's own errors."""
    pairs, table = scene.pairs, scene.pairs.table
    sensitivities = scene.physics.response.sensitivities
    factors, every = sensitivities.factors, np.arange(len(table))
    size = np.sqrt(ThroughGrid(typical_flows, factors).own(every))
    typical = np.sqrt(np.mean(typical_flows**2) * typical_flows.shape[1]) if size.any() else 0.0
    size = np.hypot(size, _LEAST_SIZE * typical) * pairs.has_branch
    own_branch = table["branch"].to_numpy()[:, None] == sensitivities.tracked
    from_outage = sparse.csr_array(factors.multiply(~own_branch))
    elements = pd.factorize(table["element_key"])[0]
    cases = pd.factorize(pd.Series(list(zip(table["branch"], table["outage"], strict=True))))[0]
    unplaced = (~pairs.has_branch).astype(float)
    shared: dict[str, Source] = {name: ThroughGrid(e, factors) for name, e in effects.items()}
    return shared | {
        "branch": ThroughGrid(np.diag(np.linalg.norm(typical_flows, axis=1)), factors),
        "element": WithinGroups(elements, size),
        OUTAGE: WithinGroups(cases, np.sqrt(ThroughGrid(typical_flows, from_outage).own(every))),
        CASE: WithinGroups(cases, size),
        ROW: WithinGroups(every, size),
        UNPLACED: WithinGroups(elements, unplaced),
        UNKNOWN_OUTAGE: WithinGroups(every, (~pairs.is_placed).astype(float)),
    }


def _loop_factors(scene: Scene) -> Floats:
    """The change in the tracked branches' flows for each MW forced through each branch."""
    sensitivities = scene.physics.response.sensitivities
    network = sensitivities.network
    every = np.arange(len(network.susceptance))
    return network.psdf(sensitivities.tracked, every, sensitivities.nodal) / network.susceptance


def _regions(scene: Scene) -> Floats:
    """Overlapping bumps on the map, of shape (buses, regions)."""
    places = scene.evidence.grid.buses[["lat", "lon"]].to_numpy(float)
    places = places * [1, _LONGITUDE_SHRINKAGE] / _REGION_DEGREES
    centres = np.unique(places[~np.isnan(places).any(axis=1)].round(), axis=0)
    squares = sum((places[:, [axis]] - centres[:, axis]) ** 2 for axis in (0, 1))
    return np.nan_to_num(np.exp(-squares))


def _groups(codes: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
