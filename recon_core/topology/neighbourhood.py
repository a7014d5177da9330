"""The part of the grid in which published rows can show a switch, as dense matrices."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recon_core.arrays import Bools, Floats, Ints
from recon_core.physics.sensitivities import Sensitivities
from recon_core.topology.switches import SHARE_MOVED, Switch

# The work of a test grows with the square of the first, and with two to the power of the second.
_MOST_BRANCHES = 1500
_MOST_AT_A_BUS = 9
# A branch is out of sight if what it carries moves no tracked branch by this share of its flow.
_LEAST_INFLUENCE = 0.01
# No flow is taken as smaller than this share of the typical one.
_LEAST_SIZE = 0.3


@dataclass(frozen=True)
class Neighbourhood:
    """``psdf`` is the intact Ψ among the ``branches``, and ``flows`` their zone-to-zone PTDFs.

    Both end with a row of zeros for "no branch". ``at_bus`` has the branches at each of the
    ``buses`` that can be split, padded with that row, and ``sides`` their signs in a cut.
    ``injections`` and ``degree`` are those of all the grid's buses.
    """

    injections: Floats
    degree: Ints
    branches: Ints
    susceptance: Floats
    from_bus: Ints
    psdf: Floats
    flows: Floats
    buses: Ints
    at_bus: Ints
    sides: Floats

    @classmethod
    def of(
        cls,
        sensitivities: Sensitivities,
        injections: Floats,
        is_busbar: Bools,
        known: Iterable[Switch],
    ) -> "Neighbourhood":
        """Around the tracked branches and the known switches, for (buses, hubs) injections."""
        network, tracked = sensitivities.network, sensitivities.tracked
        injections = injections - injections.mean(axis=1, keepdims=True)
        flows = network.flows(injections)
        size = np.linalg.norm(flows, axis=1)
        least = max(_LEAST_SIZE * np.median(size[tracked]), 1e-6)
        relative = sensitivities.nodal / (size[tracked, None] + least)
        influence = np.abs(network.incidence @ relative.T).max(axis=1) * size
        strongest = np.argsort(-influence, kind="stable")[:_MOST_BRANCHES]
        needed = [*tracked, *(branch for switch in known for branch in switch.branches)]
        branches = np.union1d(strongest[influence[strongest] > _LEAST_INFLUENCE], needed)

        ends = network.incidence[branches].T.tocsr()
        ends.eliminate_zeros()
        degree = np.bincount(np.r_[network.from_bus, network.to_bus], minlength=network.bus_count)
        (buses,) = np.nonzero(is_busbar & (np.diff(ends.indptr) >= 2) & (degree >= 4))
        at_bus = np.full((len(buses), _MOST_AT_A_BUS), len(branches))
        sides = np.zeros(at_bus.shape)
        for row, bus in enumerate(buses):
            own = slice(ends.indptr[bus], ends.indptr[bus + 1])
            first = np.sort(np.argsort(-size[branches[ends.indices[own]]])[:_MOST_AT_A_BUS])
            at_bus[row, : len(first)] = ends.indices[own][first]
            sides[row, : len(first)] = ends.data[own][first]
        return cls(
            injections,
            degree,
            branches,
            network.susceptance[branches],
            network.from_bus[branches],
            np.pad(network.psdf(branches, branches), (0, 1)),
            np.pad(flows[branches], ((0, 1), (0, 0))),
            buses,
            at_bus,
            sides,
        )

    def positions(self, branches: Ints) -> Ints:
        return np.searchsorted(self.branches, branches)

    def cuts(self, switches: Sequence[Switch]) -> sparse.csr_array:
        """Of shape (switches, branches + 1), with only the moved branches of a split.

        The flow across a switch is that of its cut less what is `injected` behind it.
        """
        sizes = [len(switch.branches) for switch in switches]
        columns = self.positions(np.array([b for s in switches for b in s.branches], np.int64))
        buses = np.repeat([switch.bus for switch in switches], sizes)
        signs = np.where((buses < 0) | (self.from_bus[columns] == buses), 1.0, -1.0)
        shape = len(switches), len(self.psdf)
        return sparse.csr_array((signs, columns, np.cumsum([0, *sizes])), shape=shape)

    def injected(self, switches: Sequence[Switch]) -> Floats:
        """Each hub's injection on a split's second busbar, of shape (switches, hubs)."""
        buses = np.array([switch.bus for switch in switches], np.int64)
        return SHARE_MOVED * self.injections[buses] * (buses >= 0)[:, None]
