"""A rank-one test of every branch at once, and of every way to split a likely busbar.

A trace e gains a − q/2 in log likelihood, with a = eᵀK⁻¹r and q = eᵀK⁻¹e. Here K is taken as
diagonal, which is cheap, and `topology.moves` then tests the best few in full.
"""

from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.physics.switching import SPLITTING_TOLERANCE
from recon_core.topology.likelihood import DayRows, Noise
from recon_core.topology.ranking import best, gain
from recon_core.topology.splits import split_candidates
from recon_core.topology.switches import Switch, outage
from recon_core.topology.traces import LEAKAGE, LEAST_STIFFNESS, SwitchedGrid

_OUTAGES, _BUSES = 8, 40
# No switch that explains less of a step than this overcomes its prior.
_LEAST_STEP_GAIN = 7.0
# A diagonal K understates a gain, and one more switch costs little to test.
_LENIENCE = 3.0


def shortlist(grid: SwitchedGrid, rows: DayRows, noise: Noise, residuals: Floats) -> list[Switch]:
    """The switches that are worth an exact test, by the day's means and by its largest step."""
    means, deviations = rows.split(residuals)
    outages, found = _Outages.of(grid), list[Switch]()
    targets = [
        (means, _of_all_hubs(noise.mean_precision), _LENIENCE),
        (*_unexpected(noise, means), 1.0),
    ]
    step, precision = _largest_step(rows, _of_all_hubs(noise.hourly_precision), deviations)
    if precision @ (step**2).sum(axis=1) / 2 > _LEAST_STEP_GAIN:
        targets += [(step, precision, _LENIENCE), (-step, precision, _LENIENCE)]
    for values, precision, split_lenience in targets:
        found += outages.best(values, _LENIENCE * precision)
        buses = outages.likely_buses(values, split_lenience * precision)
        found += split_candidates(grid, buses, outages.psdf, values, split_lenience * precision)
    return found


@dataclass(frozen=True)
class _Outages:
    """Every branch's trace, as ``shares`` (pairs, branches) of its flows F_k − Σ ``shifts``·F_K
    under each pair's contingency K. ``lengths`` holds those flows' squared norms."""

    grid: SwitchedGrid
    psdf: Floats
    stiffness: Floats
    shares: Floats
    shifts: Floats
    lengths: Floats

    @classmethod
    def of(cls, grid: SwitchedGrid) -> "_Outages":
        around, flows = grid.around, grid.flows
        intact = np.append(np.diag(around.psdf)[:-1], 1.0)
        stiffness = intact - np.einsum("bk,bk->b", grid.gain, grid.response)
        is_meshed = intact > SPLITTING_TOLERANCE * np.append(around.susceptance, np.inf)
        stiffness = np.where(is_meshed & (stiffness > LEAST_STIFFNESS * intact), stiffness, np.inf)
        # Many pairs share a contingency.
        removed, first, which = np.unique(grid.terms[:, 1:], True, True, axis=0)
        onto = around.psdf[removed] - grid.gain[removed] @ grid.response.T
        shifts, lost = grid.inverses[first] @ onto, flows[removed]
        in_case = stiffness + LEAKAGE * intact - np.einsum("ckb,ckb->cb", shifts, onto)
        overlap = lost @ lost.transpose(0, 2, 1) @ shifts - 2 * lost @ flows.T
        lengths = (flows**2).sum(axis=1) + np.einsum("ckb,ckb->cb", shifts, overlap)
        psdf = grid.psdf_in_pairs()
        return cls(grid, psdf, stiffness, -psdf / in_case[which], shifts[which], lengths[which])

    def best(self, values: Floats, precision: Floats) -> list[Switch]:
        flows, weighted = self.grid.flows, self.shares * precision[:, None]
        lost = np.einsum("pkh,ph->pk", flows[self.grid.terms[:, 1:]], values)
        along = values @ flows.T - np.einsum("pkb,pk->pb", self.shifts, lost)
        curvature = np.einsum("pb,pb,pb->b", weighted, self.shares, self.lengths)
        gains = gain(np.einsum("pb,pb->b", weighted, along), curvature)
        return [outage(branch) for branch in self.grid.around.branches[best(gains, _OUTAGES)]]

    def likely_buses(self, values: Floats, precision: Floats) -> Ints:
        """A split acts through two branches or more, each with whatever pattern over the hubs."""
        pull, lengths = self.psdf.T @ (values * precision[:, None]), precision @ self.psdf**2
        explained = (pull**2).sum(axis=1) / (lengths + 1e-12) * np.isfinite(self.stiffness)
        return best(np.sort(explained[self.grid.around.at_bus])[:, -2:].mean(axis=1) / 2, _BUSES)


def _of_all_hubs(precision: Floats) -> Floats:
    return np.exp(np.log(precision).mean(axis=1))


def _unexpected(noise: Noise, means: Floats) -> tuple[Floats, Floats]:
    """Each pair's mean less what the other pairs' predict of it, and the precision of that.

    It shows a small trace beside a large error that many pairs share, such as a GSK's.
    """
    whitener = noise.whitener
    precision = _of_all_hubs(np.einsum("hqp,hqp->ph", whitener, whitener))
    duals = whitener.transpose(0, 2, 1) @ (whitener @ means.T[:, :, None])
    return duals[:, :, 0].T / precision[:, None], precision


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
