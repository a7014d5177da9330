"""Which lines the simulated operators watch, and under which outages."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.simulation.sizes import MarketSize

# A line that carries nearly all of a transfer between its own ends has no detour worth the name.
_MOST_OWN_SHARE = 0.9
_LINES_PER_BASE_CASE = 4
_OUTAGES_PER_DOUBLE = 8


def monitored_pairs(
    grid: Grid, network: Network, nodal_gsks: Floats, size: MarketSize
) -> pd.DataFrame:
    """``branch`` and ``outage`` (a tuple, empty for the base case), as positions in the grid.

    Operators watch the tie-lines and the lines that trade loads most, under the outages that
    shift the most flow onto them. ``nodal_gsks`` is [bus, zone].
    """
    candidates = _most_traded_lines(grid, network, nodal_gsks)[: 4 * size.outages]
    lines = candidates[: size.monitored_lines]
    transfers = network.transfer_factors(network.nodal_ptdf(candidates), candidates)
    own_share = np.minimum(transfers.diagonal(), _MOST_OWN_SHARE)
    impact = np.abs(transfers[: len(lines)]) / (1 - own_share) * (own_share < _MOST_OWN_SHARE)
    np.fill_diagonal(impact, 0.0)

    # Every line names its worst outage, then its second worst, until there are enough.
    named = pd.unique(np.argsort(-impact, axis=1).T.ravel())[: size.outages]
    outages: list[tuple[int, ...]] = [(int(branch),) for branch in candidates[named]]
    for number in range(_OUTAGES_PER_DOUBLE - 1, len(named), _OUTAGES_PER_DOUBLE):
        second = len(candidates) - 1 - number
        outages[number] += (int(candidates[second]),)
    base_cases = [(line, ()) for line in lines[::_LINES_PER_BASE_CASE]]
    chosen = _strongest_cells(impact[:, named], size.pairs - len(base_cases))
    pairs = [*base_cases, *((lines[row], outages[column]) for row, column in chosen)]
    return pd.DataFrame(sorted(pairs), columns=["branch", "outage"])


def _most_traded_lines(grid: Grid, network: Network, nodal_gsks: Floats) -> Ints:
    """Tie-lines first, then lines by their largest zone-to-zone PTDF."""
    zonal = network.susceptance[:, None] * (network.incidence @ network.angles(nodal_gsks))
    priority = grid.branches["kind"].map({"tie_line": 2.0, "line": 0.0}) + np.ptp(zonal, axis=1)
    return priority.dropna().sort_values(ascending=False).index.to_numpy()


def _strongest_cells(impact: Floats, count: int) -> Ints:
    """(row, column) of the largest entries, with one at least in every row and every column."""
    score = impact.copy()
    score[impact.argmax(axis=0), np.arange(impact.shape[1])] = np.inf
    score[np.arange(impact.shape[0]), impact.argmax(axis=1)] = np.inf
    best = np.argsort(-score, axis=None, kind="stable")[:count]
    return np.column_stack(np.unravel_index(best, impact.shape))
