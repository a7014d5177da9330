"""The simulated grid with some lines out and some busbars split."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from recon_core.arrays import Bools, Floats, Ints
from recon_core.physics.network import Network
from recon_core.physics.outages import NO_BRANCH, Cases
from recon_core.physics.sensitivities import Sensitivities


@dataclass(frozen=True)
class Change:
    """Without a ``bus``, the ``branches`` are out. With one, they move to its second busbar,
    at which nothing injects. Both are positions in the true grid."""

    branches: tuple[int, ...]
    bus: int | None = None


@dataclass(frozen=True)
class Response:
    """``nodal_ptdf`` [pair, bus] and ``psdf`` [pair, shifter] under one topology."""

    nodal_ptdf: Floats
    psdf: Floats
    is_in_service: Bools


def response(
    network: Network, pairs: pd.DataFrame, shifters: Ints, changes: Iterable[Change] = ()
) -> Response:
    """From the changed network itself, so that it shares no shortcut with the fit."""
    changed, position = _changed(network, changes)
    monitored = position[pairs["branch"].to_numpy()]
    outages = [
        tuple(int(position[b]) for b in outage if position[b] != NO_BRANCH)
        for outage in pairs["outage"]
    ]
    found = Sensitivities.of(changed, Cases.of(changed, monitored, outages))
    nodal = found.factors @ found.nodal[:, : network.bus_count]
    return Response(nodal, found.psdf(position[shifters]), monitored != NO_BRANCH)


def stays_connected(network: Network, changes: Sequence[Change]) -> bool:
    """Whether the changes touch different branches, and leave the grid in one part."""
    touched = [branch for change in changes for branch in change.branches]
    ends = abs(_changed(network, changes)[0].incidence)
    return len(set(touched)) == len(touched) and connected_components(ends.T @ ends)[0] == 1


def _changed(network: Network, changes: Iterable[Change]) -> tuple[Network, Ints]:
    """The network, and each former branch's position in it."""
    ends, bus_count = np.array([network.from_bus, network.to_bus]), network.bus_count
    is_kept = np.ones(ends.shape[1], dtype=bool)
    for change in changes:
        branches = list(change.branches)
        if change.bus is None:
            is_kept[branches] = False
        else:
            moved = ends[:, branches]
            ends[:, branches] = np.where(moved == change.bus, bus_count, moved)
            bus_count += 1
    changed = Network(ends[0, is_kept], ends[1, is_kept], network.susceptance[is_kept], bus_count)
    return changed, np.where(is_kept, np.cumsum(is_kept) - 1, NO_BRANCH)
