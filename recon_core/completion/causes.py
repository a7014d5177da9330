"""What can make a published PTDF or flow differ from the physics, as sources of covariance.

The names are stored in calibrations, with the variance that was learnt for each.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.completion.base_case import within_zones
from recon_core.completion.carry import ids
from recon_core.completion.physics import Physics
from recon_core.fit.gsk_priors import gsk_variances
from recon_core.fit.injectors import bus_weights
from recon_core.fit.pairs import Pairs
from recon_core.grid.model import Grid
from recon_core.physics.sensitivities import Sensitivities
from recon_core.priors import COMPLETION
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Groups, Sources, quadratic_forms

UNPLACED, UNKNOWN_OUTAGE, ROW = "unplaced", "unknown_outage", "row"
OUTAGE, CASE = "outage", "case"
_LONGITUDE_SHRINKAGE = 0.65
# Every switch moves every flow a little. Leaving the least out keeps the factors sparse.
_LEAST_FACTOR = 0.01


@dataclass(frozen=True, eq=False)
class Causes:
    """``usual_branches`` set the typical size of an error, and ``levelled_branches`` have line
    means."""

    grid: Grid
    physics: Physics
    settings: ModelSettings
    usual_branches: Ints
    levelled_branches: pd.Series

    def of_ptdfs(self, pairs: Pairs, sensitivities: Sensitivities) -> Sources:
        """Errors in the GSKs and the reactances, and those of single elements and outages."""
        if not self.settings.smoothing:
            return self._without_smoothing(pairs)
        network, tracked, nodal = sensitivities.network, sensitivities.tracked, sensitivities.nodal
        variances, hub_of_plant = self._gsk_variances, self._hub_of_plant
        at_plants = nodal @ self._plants
        means = (variances * at_plants) @ hub_of_plant / (variances @ hub_of_plant)
        at_buses = within_zones(self.grid, nodal) * self._bus_weights * self._is_in_a_hub
        # The change in the tracked branches' flows for each MW forced through each branch.
        loops = network.psdf(tracked, np.arange(len(network.susceptance)), nodal)
        flows = self._exchange_flows
        loops *= np.linalg.norm(flows, axis=1) / network.susceptance
        effects = {
            "plants": (at_plants - means @ hub_of_plant.T) * np.sqrt(variances),
            "buses": at_buses,
            "regions": at_buses @ self._regions,
            "reactances": loops,
        }
        return self._with_local(pairs, sensitivities, effects, flows[tracked], self._usual_ptdf)

    def of_flows(self, pairs: Pairs, sensitivities: Sensitivities) -> Sources:
        """The base case's injections and phase shifts, and single elements' and outages' errors."""
        if not self.settings.smoothing:
            return self._without_smoothing(pairs)
        network, nodal = sensitivities.network, sensitivities.nodal
        zonal = within_zones(self.grid, nodal)
        effects = {"shifters": network.psdf(sensitivities.tracked, self.physics.shifters, nodal)}
        if self.settings.base_case_injections:
            capacity_mw = self.physics.injectors.plants["capacity_mw"].to_numpy(float)
            at_capacity, at_buses = zonal @ self._plants * capacity_mw, zonal * self._bus_weights
            balanced = nodal - nodal.mean(axis=1, keepdims=True)
            effects |= {
                "fuels": at_capacity @ self._fuels,
                "plants": at_capacity,
                # A station has as many lines as its injection needs.
                "buses": at_buses * abs(network.incidence).sum(axis=0),
                "regions": at_buses @ self._regions,
                "zones": balanced @ self._zones / np.sqrt(self._zones.sum(axis=0)),
            }
        return self._with_local(pairs, sensitivities, effects, zonal, self._usual_flow)

    def _without_smoothing(self, pairs: Pairs) -> Sources:
        """Every row has its own error, but an element with no physics keeps its level."""
        pair, element = _ids(pairs)
        is_blind = ~pairs.has_branch
        if self.settings.centring == "line_mean":
            is_blind = ~pairs.table["branch_id"].isin(self.levelled_branches).to_numpy()
        groups = {
            ROW: Groups(pair, np.ones(len(pair))),
            UNPLACED: Groups(element, is_blind.astype(float)),
        }
        return Sources(pair, element, sparse.csr_array((len(pair), 0)), {}, groups)

    def _with_local(
        self,
        pairs: Pairs,
        sensitivities: Sensitivities,
        effects: dict[str, Floats],
        typical_flows: Floats,
        usual_size: float,
    ) -> Sources:
        """``typical_flows`` (tracked, any) sets the size of each pair's own errors."""
        table, tracked, (pair, element) = pairs.table, sensitivities.tracked, _ids(pairs)
        entries, gram = sensitivities.factors.tocoo(), typical_flows @ typical_flows.T
        is_kept = np.abs(entries.data) >= _LEAST_FACTOR
        is_other = tracked[entries.col] != table["branch"].to_numpy()[entries.row]
        factors, from_outage = (
            sparse.csr_array((entries.data[m], (entries.row[m], entries.col[m])), entries.shape)
            for m in (is_kept, is_kept & is_other)
        )
        size = np.sqrt(
            quadratic_forms(factors, gram) + (COMPLETION.least_error_size * usual_size) ** 2
        )
        size *= pairs.has_branch
        case = ids(table["branch"], table["outage"].map(str).astype(object))
        shape = (len(tracked), len(self.physics.network.susceptance))
        branch = sparse.csr_array((np.sqrt(gram.diagonal()), (range(shape[0]), tracked)), shape)
        groups = {
            "element": Groups(element, size),
            OUTAGE: Groups(case, np.sqrt(quadratic_forms(from_outage, gram))),
            CASE: Groups(case, size),
            ROW: Groups(pair, size),
            UNPLACED: Groups(element, (~pairs.has_branch).astype(float)),
            UNKNOWN_OUTAGE: Groups(pair, (~pairs.is_placed).astype(float)),
        }
        return Sources(pair, element, factors, {**effects, "branch": branch}, groups)

    @cached_property
    def _usual_ptdf(self) -> float:
        return _root_mean_square(self._exchange_flows[self.usual_branches])

    @cached_property
    def _usual_flow(self) -> float:
        some = self.usual_branches[:: len(self.usual_branches) // 50 + 1]
        return _root_mean_square(within_zones(self.grid, self.physics.network.nodal_ptdf(some)))

    @cached_property
    def _exchange_flows(self) -> Floats:
        """Each branch's flow for 1 MW from each hub to the others."""
        by_hub = self.physics.hub_injections.mean(axis=1)[:, self.physics.hub_is_placed]
        return self.physics.network.flows(by_hub - by_hub.mean(axis=1, keepdims=True))

    @cached_property
    def _plants(self) -> sparse.csr_array:
        return self.physics.injectors.matrix(self.physics.injectors.links["share"].to_numpy())

    @cached_property
    def _gsk_variances(self) -> Floats:
        return gsk_variances(self.physics.injectors, self.settings.fuel_priors)

    @cached_property
    def _hub_of_plant(self) -> sparse.csr_array:
        return _members(self.physics.injectors.plants["zone"])

    @cached_property
    def _fuels(self) -> sparse.csr_array:
        return _members(self.physics.injectors.plants.groupby(["zone", "fuel"]).ngroup())

    @cached_property
    def _zones(self) -> sparse.csr_array:
        return _members(self.grid.buses["zone"].fillna(""))

    @cached_property
    def _bus_weights(self) -> Floats:
        return bus_weights(self.grid)

    @cached_property
    def _is_in_a_hub(self) -> np.ndarray:
        return self.grid.buses["zone"].isin(self.physics.hubs).to_numpy()

    @cached_property
    def _regions(self) -> Floats:
        """Overlapping bumps on the map, of shape (buses, regions)."""
        places = self.grid.buses[["lat", "lon"]].to_numpy(float)
        places = places * [1, _LONGITUDE_SHRINKAGE] / COMPLETION.region_degrees
        centres = np.unique(places[~np.isnan(places).any(axis=1)].round(), axis=0)
        squares = sum((places[:, [axis]] - centres[:, axis]) ** 2 for axis in (0, 1))
        # Numbers near underflow would slow every product down.
        return np.where(squares < 30, np.exp(-squares), 0.0)


def _ids(pairs: Pairs) -> tuple[Ints, Ints]:
    elements = pairs.table["element_key"]
    return ids(elements, pairs.table["contingency_key"]), ids(elements)


def _root_mean_square(rows: Floats) -> float:
    return float(np.sqrt((rows**2).sum() / max(len(rows), 1)))


def _members(labels: pd.Series) -> sparse.csr_array:
    codes = pd.factorize(labels)[0]
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
