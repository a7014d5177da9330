"""What the grid says of each constraint in each state of the topology.

It rests on the grid's own reactances and the prior GSKs. A stored calibration may have seen later
days, so the forecast learns their errors anew from the hours that it may read (`regression`).
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from recon_core.arrays import Bools, Floats, Ints
from recon_core.completion.base_case import dispatch_mw, within_zones
from recon_core.fit.gsk_priors import standing_gsks
from recon_core.fit.injectors import Injectors, bus_weights
from recon_core.fit.pairs import Pairs
from recon_core.fit.response import phase_shifters
from recon_core.forecast.history import History
from recon_core.forecast.priors import FORECAST
from recon_core.grid.model import Grid, Matches
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases, case_factors
from recon_core.physics.switching import Switching

_CACHED_NUMBERS = 10_000_000


@dataclass(frozen=True)
class GridModel:
    """What does not change from one forecast to the next."""

    grid: Grid
    matches: Matches
    plant_nodes: pd.DataFrame
    _injections: dict[tuple[str, ...], tuple[Floats, Floats, Floats]] = field(default_factory=dict)

    @cached_property
    def network(self) -> Network:
        return Network.from_grid(self.grid)

    def injections(self, hubs: list[str]) -> tuple[Floats, Floats, Floats]:
        """By bus: each hub's GSKs, the usual output, and each plant's capacity."""
        if tuple(hubs) not in self._injections:
            injectors = Injectors.of(self.grid, self.plant_nodes, hubs, True)
            plants, at_buses = injectors.plants, injectors.matrix(injectors.links["share"].values)
            of_hub = plants["zone"].to_numpy(object)[:, None] == np.array(hubs, object)
            self._injections[tuple(hubs)] = (
                at_buses @ (standing_gsks(injectors, True)[:, None] * of_hub),
                at_buses @ dispatch_mw(plants, None, pd.DatetimeIndex([])),
                at_buses @ plants["capacity_mw"].to_numpy(float),
            )
        return self._injections[tuple(hubs)]


@dataclass(frozen=True)
class State:
    """``expected`` [constraints, hubs + 2] holds the PTDFs, the flow, and zero for the exchange.

    ``loadings`` [constraints, modes] is the response to each mode of error. ``is_out`` marks the
    constraints whose own branch is out, and ``is_cut`` [constraints, hubs] the hubs that are.
    """

    expected: Floats
    loadings: Floats
    is_out: Bools
    is_cut: Bools


class Physics:
    """A constraint that the grid lacks, or whose PTDFs contradict it, has zeros throughout."""

    def __init__(
        self, model: GridModel, history: History, pairs: Pairs, switching: Switching
    ) -> None:
        network, trade = model.network, history.trade
        self._pair, self._hubs, self._pairs = (
            pairs.positions(history.constraints),
            trade.hubs,
            pairs,
        )
        self._branch = pairs.table["branch"].to_numpy()[self._pair]
        self._switching, self._states = switching, dict[int, State]()
        self._is_cut = pairs.cuts(trade.hubs)[self._pair]
        intact, every = pairs.cases(network), np.arange(len(pairs))
        self._cases = intact.under(network, switching, every, np.zeros_like(every))
        tracked = self._cases.tracked
        nodal = network.nodal_ptdf(tracked)
        self._psdf = network.psdf(tracked, tracked, nodal)
        gsks, output_mw, capacity_mw = model.injections(trade.hubs)
        ptdf, local = nodal @ gsks, within_zones(model.grid, nodal)
        ptdf -= ptdf[:, trade.zone_columns].mean(axis=1, keepdims=True)
        ptdf *= gsks.any(axis=0)
        self._intact = np.column_stack([ptdf, local @ output_mw, np.zeros(len(tracked))])
        forced = np.union1d(intact.tracked, phase_shifters(model.grid))
        sources = [
            local * bus_weights(model.grid),
            local[:, capacity_mw > 0] * capacity_mw[capacity_mw > 0],
            network.psdf(tracked, forced, nodal) / network.susceptance[forced],
            ptdf,
        ]
        self._modes = _modes(sources, np.searchsorted(tracked, intact.tracked))
        closed = replace(self._cases, couplers=np.full((1, self._cases.cuts.shape[0]), np.inf))
        factors = case_factors(closed, self._psdf)[self._pair]
        self.signs = _signs(history, factors @ ptdf)
        self.sizes = np.linalg.norm(factors @ self._modes, axis=1) * np.abs(self.signs)
        typical = np.sqrt(np.mean(self.sizes[self.sizes > 0] ** 2)) if self.sizes.any() else 1.0
        self._modes, self.sizes = self._modes / typical, self.sizes / typical

    @property
    def mode_count(self) -> int:
        return int(self._modes.shape[1])

    def state(self, number: int) -> State:
        """The constraints under a row of the switching's probabilities."""
        if number not in self._states:
            if len(self._states) * len(self._pair) * self.mode_count > _CACHED_NUMBERS:
                self._states.clear()
            cases: Cases = replace(self._cases, couplers=self._cases.couplers[[number]])
            both = case_factors(cases, self._psdf) @ np.hstack([self._intact, self._modes])
            both, width = both[self._pair] * self.signs[:, None], self._intact.shape[1]
            out = self._branches_out(number)
            is_out = np.isin(self._branch, out) & (self.signs != 0)
            is_cut = self._is_cut | np.isin(
                self._hubs, [self._pairs.cut_hubs.get(b, "") for b in out]
            )
            is_cut &= (self.signs != 0)[:, None]
            self._states[number] = State(both[:, :width], both[:, width:], is_out, is_cut)
        return self._states[number]

    def impacts(self, ones: Ints, constraints: Ints) -> Floats:
        """How much each of some switches alone would change some constraints' PTDFs."""
        cuts = self._cases.cuts[np.searchsorted(self._used, ones)]
        response, terms = cuts @ self._psdf, self._cases.monitored[self._pair[constraints]]
        stiffness = np.maximum(cuts.multiply(response).sum(axis=1), 1e-6)
        shares = np.abs(np.pad(response, ((0, 0), (0, 1)))[:, terms]).sum(axis=1) / stiffness
        return shares * np.ptp(cuts @ self._intact[:, :-2], axis=1)

    @cached_property
    def _used(self) -> Ints:
        return np.flatnonzero(self._switching.probability.any(axis=0))

    def _branches_out(self, number: int) -> Ints:
        cuts = self._switching.cuts
        is_out = (np.diff(cuts.indptr) == 1) & (self._switching.probability[number] > 0.5)
        return cuts.indices[cuts.indptr[:-1][is_out]]


def _modes(sources: list[Floats], own: Ints) -> Floats:
    """[tracked, modes]: the principal components of the errors' effects on the ``own`` branches.

    Each source (injections at buses and at plants, forced loop flows, trade) counts equally.
    """
    if not len(own):
        return np.zeros((len(sources[0]), 0))
    covariance = sum(s @ s[own].T / max(np.sum(s[own] ** 2), 1e-12) for s in sources)
    first = max(len(own) - FORECAST.modes, 0)
    variances, vectors = eigh(np.asarray(covariance)[own], subset_by_index=(first, len(own) - 1))
    counts = variances > FORECAST.least_mode_share * variances[-1]
    return covariance @ (vectors[:, counts] / np.sqrt(variances[counts]))


def _signs(history: History, physical: Floats) -> Floats:
    """±1 as a constraint runs along its branch or against it, and 0 where neither fits."""
    zones = history.trade.zone_columns
    published = history.means(np.nan_to_num(history.ptdf[:, zones]), np.ones(len(history.hour)))
    published -= published.mean(axis=1, keepdims=True)
    agreement = (published * physical[:, zones]).sum(axis=1)
    lengths = np.linalg.norm(published, axis=1) * np.linalg.norm(physical[:, zones], axis=1)
    is_clear = np.abs(agreement) > FORECAST.least_agreement * lengths
    return np.sign(agreement) * is_clear * history.is_network
