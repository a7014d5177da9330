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
from recon_core.topology.switches import SHARE_MOVED, Switch, outage
from recon_core.topology.traces import LEAKAGE, LEAST_STIFFNESS, SwitchedGrid

# The most of each that is looked at.
_OUTAGES, _SPLITS = 12, 12
_BUSES, _SPLITS_OF_A_BUS, _PAIRS_OF_A_BUS = 100, 3, 16
# No switch with a smaller gain than this overcomes its prior.
_LEAST_GAIN, _LEAST_STEP_GAIN = 2.5, 7.0
# A switch that is open for a part of the day leaves a part of its trace in the means.
_LEAST_AMPLITUDE = 0.3


def shortlist(grid: SwitchedGrid, rows: DayRows, noise: Noise, residuals: Floats) -> list[Switch]:
    """The switches that are worth an exact test, by the day's means and by its largest step."""
    means, deviations = rows.split(residuals)
    psdf = grid.psdf_in_pairs()
    # One whitener stands for those of all hubs.
    whitener = noise.whitener.mean(axis=0)
    precision = _of_all_hubs(noise.mean_precision)
    found = _screened(grid, psdf, whitener @ psdf, whitener @ means, means, precision)
    step, precision = _largest_step(rows, _of_all_hubs(noise.hourly_precision), deviations)
    if precision @ (step**2).sum(axis=1) / 2 > _LEAST_STEP_GAIN:
        root = np.sqrt(precision)[:, None]
        for signed in (step, -step):
            found += _screened(grid, psdf, root * psdf, root * signed, signed, precision)
    return found


def _of_all_hubs(precision: Floats) -> Floats:
    return np.exp(np.log(precision).mean(axis=1))


def _largest_step(rows: DayRows, precision: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Each pair's mean inside a run of hours less that outside it, and its precision, for the run
    that explains most of the deviations."""
    first, end = np.triu_indices(deviations.shape[1] + 1, 1)
    sums = np.pad(deviations.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    counts = np.pad(rows.is_seen.cumsum(axis=1), ((0, 0), (1, 0)))
    products, inside = sums @ sums.transpose(0, 2, 1), counts[:, end] - counts[:, first]
    squares = products[:, end, end] - 2 * products[:, first, end] + products[:, first, first]
    weights = inside * (1 - inside / rows.counts[:, None])
    divisors = np.where(weights > 0, weights, np.inf)
    run = (precision @ (squares / divisors)).argmax()
    step = (sums[:, end[run]] - sums[:, first[run]]) / divisors[:, run, None]
    return step, precision * weights[:, run]


def _screened(
    grid: SwitchedGrid,
    psdf: Floats,
    white_psdf: Floats,
    white_values: Floats,
    values: Floats,
    precision: Floats,
) -> list[Switch]:
    """The outages and splits whose traces best fit the pairs' ``values``."""
    around = grid.around
    intact = np.append(np.diag(around.psdf)[:-1], 1.0)
    stiffness = intact - np.einsum("bk,bk->b", grid.gain, grid.response)
    is_meshed = intact > SPLITTING_TOLERANCE * np.append(around.susceptance, np.inf)
    stiffness = np.where(is_meshed & (stiffness > LEAST_STIFFNESS * intact), stiffness, np.inf)
    pull, lengths = white_psdf.T @ white_values, np.einsum("pb,pb->b", white_psdf, white_psdf)
    gains = _gain(
        -(pull * grid.flows).sum(axis=1) / stiffness,
        lengths * (grid.flows**2).sum(axis=1) / stiffness**2,
    )
    outages = [outage(branch) for branch in around.branches[_best(gains, _OUTAGES)]]
    # A split acts through two branches or more, each with whatever pattern over the hubs.
    unexplained = (pull**2).sum(axis=1) / (lengths + 1e-12) * np.isfinite(stiffness)
    buses = _best(np.sort(unexplained[around.at_bus])[:, -2:].mean(axis=1) / 4, _BUSES)
    return outages + _splits(grid, buses, psdf, values, precision)


def _splits(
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
            for subset in _best(own, _SPLITS_OF_A_BUS):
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
