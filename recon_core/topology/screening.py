"""A rank-one test of every branch, and of every way to split a likely busbar, at once.

A trace e gains a − q/2 in log likelihood, with a = eᵀK⁻¹r and q = eᵀK⁻¹e. The outage of branch k
leaves e = −U_k·F_k / Ψ_kk, where U is the pairs' PSDF and F holds the branches' zonal PTDFs, if
each contingency's effect on F_k and Ψ_kk is left aside. A split is often shown best by outages at
its own bus, so its trace is exact, for the pairs that feel the bus most and with a diagonal K.
"""

from functools import cache

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.physics.switching import SPLITTING_TOLERANCE
from recon_core.topology.likelihood import DayRows, Noise
from recon_core.topology.switches import Switch, outage
from recon_core.topology.traces import LEAKAGE, LEAST_STIFFNESS, SwitchedGrid

# The most of each that is looked at.
_OUTAGES, _PASSING_OUTAGES, _SPLITS = 16, 6, 16
_BUSES, _SPLITS_OF_A_BUS, _PAIRS_OF_A_BUS = 100, 3, 16
# No switch with a smaller gain than this overcomes its prior.
_LEAST_GAIN = 2.5
# A switch that is open for a part of the day leaves a part of its trace in the means.
_LEAST_AMPLITUDE = 0.3


def shortlist(grid: SwitchedGrid, rows: DayRows, noise: Noise, residuals: Floats) -> list[Switch]:
    """The switches that are worth an exact test."""
    around, (means, deviations) = grid.around, rows.split(residuals)
    intact = np.append(np.diag(around.psdf)[:-1], 1.0)
    stiffness = intact - np.einsum("bk,bk->b", grid.gain, grid.response)
    is_meshed = intact > SPLITTING_TOLERANCE * np.append(around.susceptance, np.inf)
    stiffness = np.where(is_meshed & (stiffness > LEAST_STIFFNESS * intact), stiffness, np.inf)
    psdf, carried = grid.psdf_in_pairs(), (grid.flows**2).sum(axis=1)
    # One whitener stands for those of all hubs.
    whitener = noise.whitener.mean(axis=0)
    white = (whitener @ psdf).T
    pull, lengths = white @ (whitener @ means), np.einsum("bp,bp->b", white, white)
    gains = _gain(-(pull * grid.flows).sum(axis=1) / stiffness, lengths * carried / stiffness**2)
    passing = _passing_gains(psdf / stiffness, grid.flows, rows, noise, deviations)
    branches = [*_best(gains, _OUTAGES), *_best(passing, _PASSING_OUTAGES)]
    unexplained = (pull**2).sum(axis=1) / (lengths + 1e-12) * np.isfinite(stiffness)
    buses = _best(np.sort(unexplained[around.at_bus])[:, -2:].mean(axis=1) / 4, _BUSES)
    outages = [outage(around.branches[branch]) for branch in branches]
    return outages + _splits(grid, buses, psdf, means, noise.mean_precision)


def _passing_gains(
    shares: Floats, flows: Floats, rows: DayRows, noise: Noise, deviations: Floats
) -> Floats:
    """Each outage's gain in the deviations, if it may be open in any hours."""
    weighted = deviations * noise.hourly_precision[:, None, None]
    (moving,) = np.nonzero((weighted * deviations).sum(axis=(1, 2)) > _LEAST_GAIN / 2)
    by_hub = shares[moving].T @ weighted[moving].reshape(len(moving), deviations[0].size)
    gradient = np.einsum("bth,bh->bt", by_hub.reshape(len(flows), *deviations.shape[1:]), flows)
    weights = noise.hourly_precision[:, None] * rows.is_seen * (rows.counts > 1)[:, None]
    curvature = (shares**2).T @ weights * (flows**2).sum(axis=1)[:, None]
    amplitude = np.clip(gradient / (curvature + 1e-12), -1, 1)
    return (amplitude * (gradient - amplitude * curvature / 2)).sum(axis=1)


def _splits(
    grid: SwitchedGrid, buses: Ints, psdf: Floats, means: Floats, precision: Floats
) -> list[Switch]:
    """The best few ways to split these buses."""
    around, found = grid.around, []
    degrees = (around.sides[buses] != 0).sum(axis=1)
    for degree in np.unique(degrees).tolist():
        alike = buses[degrees == degree]
        at, sides = around.at_bus[alike, :degree], around.sides[alike, :degree]
        gains = _split_gains(grid, at, sides, psdf, means, precision)
        for bus, branches, own in zip(around.buses[alike], at, gains, strict=True):
            for subset in _best(own, _SPLITS_OF_A_BUS):
                moved = around.branches[branches[_subsets(degree)[0][subset] > 0]]
                found.append((own[subset], Switch(int(bus), tuple(sorted(moved.tolist())))))
    return [switch for _, switch in sorted(found, reverse=True)[:_SPLITS]]


def _split_gains(
    grid: SwitchedGrid, at: Ints, sides: Floats, psdf: Floats, means: Floats, precision: Floats
) -> Floats:
    """Of shape (buses, subsets), for buses with equally many branches ``at`` them."""
    subsets, products = _subsets(at.shape[1])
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

    intact = quadratic(grid.around.psdf[at[:, :, None], at[:, None, :]] * signs)
    least = SPLITTING_TOLERANCE * grid.around.susceptance[at].sum(axis=1, keepdims=True)
    can_open = (intact > least) & (quadratic(among) > LEAST_STIFFNESS * intact)
    leak = np.where(can_open, LEAKAGE * intact, np.inf)[:, None]
    shares = -np.tensordot(np.take_along_axis(felt, pairs[:, :, None], axis=1), subsets.T, 1)
    shares /= quadratic(among[:, None] - shifts @ onto_removed) + leak
    along = np.tensordot((flows @ means[pairs][..., None])[..., 0], subsets.T, 1)
    weighted = shares * precision[pairs][:, :, None]
    lengths = quadratic(flows @ flows.swapaxes(2, 3))
    return _gain((weighted * along).sum(axis=1), (weighted * shares * lengths).sum(axis=1))


@cache
def _subsets(size: int) -> tuple[Floats, Floats]:
    """Each set s of two or more, as a row of zeros and ones, and ssᵀ along the last axis."""
    subsets = 1.0 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)
    subsets = subsets[subsets.sum(axis=1) >= 2]
    return subsets, subsets.T[:, None] * subsets.T[None]


def _gain(gradient: Floats, curvature: Floats) -> Floats:
    amplitude = np.clip(gradient / (curvature + 1e-12), _LEAST_AMPLITUDE, 1.0)
    return amplitude * (gradient - amplitude * curvature / 2)


def _best(gains: Floats, count: int) -> Ints:
    order = np.argsort(-gains, kind="stable")[:count]
    return order[gains[order] > _LEAST_GAIN]
