"""The nodal PTDF with the grid's own ids on its rows and columns."""

from collections.abc import Sequence

import pandas as pd

from recon_core.arrays import Ints
from recon_core.errors import ModelError
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities


def nodal_ptdf(
    grid: Grid, susceptances: pd.DataFrame, branches: Sequence[str], outage: Sequence[str]
) -> pd.DataFrame:
    """MW from each branch's from_bus to its to_bus, for 1 MW from a bus to the grid's first."""
    ids = pd.Index(grid.branches["branch_id"])
    monitored, removed = _positions(ids, branches), tuple(set(_positions(ids, outage).tolist()))
    network = Network.from_grid(grid, susceptances)
    if removed:
        found = Sensitivities.of(network, Cases.of(network, monitored, [removed] * len(monitored)))
        ptdf = found.factors @ found.nodal
    else:
        ptdf = network.nodal_ptdf(monitored)
    return pd.DataFrame(ptdf, ids[monitored], pd.Index(grid.buses["bus_id"]))


def _positions(ids: pd.Index, asked: Sequence[str]) -> Ints:
    names = [asked] if isinstance(asked, str) else list(asked)
    if unknown := [name for name in names if name not in ids]:
        raise ModelError(f"The grid has no branch '{unknown[0]}'. Give one of its branch_id.")
    return ids.get_indexer(names)
