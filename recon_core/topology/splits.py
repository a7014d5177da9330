"""The ways to split some busbars, ranked by their exact traces in the nearest pairs."""

from functools import cache

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.physics.switching import SPLITTING_TOLERANCE
from recon_core.topology.ranking import best, gain
from recon_core.topology.switches import SHARE_MOVED, Switch
from recon_core.topology.traces import LEAKAGE, LEAST_STIFFNESS, SwitchedGrid

_SPLITS, _SPLITS_OF_A_BUS, _PAIRS_OF_A_BUS = 9, 3, 16


def split_candidates(
    grid: SwitchedGrid, buses: Ints, psdf: Floats, means: Floats, precision: Floats
) -> list[Switch]:
    """The best few ways to split these buses."""
    around, found = grid.around, []
    degrees = (around.sides[buses] != 0).sum(axis=1)
    for degree in np.unique(degrees).tolist():
        alike = buses[degrees == degree]
        gains = _split_gains(grid, alike, degree, psdf, means, precision)
        at = around.at_bus[alike, :degree]
        for bus, branches, own in zip(around.buses[alike], at, gains, strict=True):
            for subset in best(own, _SPLITS_OF_A_BUS):
                moved = around.branches[branches[_subsets(degree)[0][subset] > 0]]
                found.append((own[subset], Switch(int(bus), tuple(sorted(moved.tolist())))))
    return [switch for _, switch in sorted(found, reverse=True)[:_SPLITS]]


def _split_gains(
    grid: SwitchedGrid, buses: Ints, degree: int, psdf: Floats, means: Floats, precision: Floats
) -> Floats:
    """Of shape (buses, subsets), for buses with equally many branches in the neighbourhood."""
    around, (subsets, products) = grid.around, _subsets(degree)
    at, sides = around.at_bus[buses, :degree], around.sides[buses, :degree]
    signs = sides[:, :, None] * sides[:, None, :]
    felt = psdf[:, at].transpose(1, 0, 2) * sides[:, None]
    pairs = np.argsort(-(felt**2).sum(axis=2) * precision, axis=1)[:, :_PAIRS_OF_A_BUS]
    removed = grid.terms[pairs, 1:]
    onto_removed = grid.between(removed, at[:, None]) * sides[:, None, None]
    shifts = (grid.inverses[pairs] @ onto_removed).swapaxes(2, 3)
    among = grid.between(at, at) * signs
    flows = (grid.flows[at] * sides[:, :, None])[:, None] - shifts @ grid.flows[removed]

    def quadratic(blocks: Floats) -> Floats:
        return np.tensordot(blocks, products, 2)

    intact = quadratic(around.psdf[at[:, :, None], at[:, None, :]] * signs)
    least = SPLITTING_TOLERANCE * around.susceptance[at].sum(axis=1, keepdims=True)
    can_open = (intact > least) & (quadratic(among) > LEAST_STIFFNESS * intact)
    # Either side names a split, so take the smaller. One branch alone would be an outage.
    whole, moved = around.degree[around.buses[buses], None], subsets.sum(axis=1)
    is_smaller = 2 * moved < whole + subsets[:, 0]
    can_open &= (moved <= whole - 2) & (is_smaller | (whole > degree))
    leak = np.where(can_open, LEAKAGE * intact, np.inf)[:, None]
    shares = -np.tensordot(np.take_along_axis(felt, pairs[:, :, None], axis=1), subsets.T, 1)
    shares /= quadratic(among[:, None] - shifts @ onto_removed) + leak
    injected = SHARE_MOVED * around.injections[around.buses[buses], :, None]
    along = np.tensordot((flows @ means[pairs][..., None])[..., 0], subsets.T, 1)
    along -= means[pairs] @ injected
    weighted = shares * precision[pairs][:, :, None]
    lengths = quadratic(flows @ flows.swapaxes(2, 3)) + (injected**2).sum(axis=1, keepdims=True)
    lengths -= 2 * np.tensordot((flows @ injected[:, None])[..., 0], subsets.T, 1)
    return gain((weighted * along).sum(axis=1), (weighted * shares * lengths).sum(axis=1))


@cache
def _subsets(size: int) -> tuple[Floats, Floats]:
    """Each set s of two or more, as a row of zeros and ones, and ssᵀ along the last axis."""
    subsets = 1.0 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)
    subsets = subsets[subsets.sum(axis=1) >= 2]
    return subsets, subsets.T[:, None] * subsets.T[None]
