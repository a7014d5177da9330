"""The fitted grid as a folder of CSV files, which `pypsa.Network(folder)` loads."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from recon_core.grid.electrical import operating_voltage_kv
from recon_core.grid.model import Grid
from recon_core.grid.ratings import rated_power_mw
from recon_core.physics.network import Network
from warehouse.export.destination import whole_folder
from warehouse.export.formats import write_table

_LINE_KINDS = ("line", "tie_line")
_FORMAT_OF_PYPSA = "1.0.0"
# PyPSA gives a transformer's reactance on its rating, so one without a rating needs a base.
_BASE_MVA = 1000.0


def write_pypsa_folder(
    path: Path,
    grid: Grid,
    susceptances: pd.DataFrame,
    season_of: pd.Timestamp,
    switches: pd.DataFrame,
) -> int:
    """Write the folder whole or not at all, and return the number of branches.

    ``switches`` are rows of the topology: the branches that are out, and the split busbars.
    """
    buses = pd.DataFrame(
        {
            "name": grid.buses["bus_id"],
            "v_nom": operating_voltage_kv(grid.buses["voltage_kv"]),
            "x": grid.buses["lon"],
            "y": grid.buses["lat"],
        }
    ).join(grid.buses[["station", "zone", "hub"]])
    network = Network.from_grid(grid, susceptances)
    own = grid.branches
    times = pd.Series(season_of, own.index)
    rating_mw = rated_power_mw(grid, own["branch_id"], own["tso"], times)
    branches = pd.DataFrame(
        {
            "name": own["branch_id"],
            "bus0": own["from_bus"],
            "bus1": own["to_bus"],
            "label": own["name"],
            "is_rated": np.isfinite(rating_mw),
            "active": ~own["branch_id"].isin(switches["branch_id"]),
        }
    ).join(own[["eic", "tso", "kind"]])
    v_nom = buses["v_nom"].to_numpy()[network.from_bus]
    buses, branches = _with_splits(buses, branches, switches.dropna(subset="bus_id"))
    # b in MW/rad is 1/x per unit on 1 MVA. A line's x is in ohms at the voltage of its bus0.
    lines = branches.assign(
        x=v_nom**2 / network.susceptance,
        s_nom=np.nan_to_num(rating_mw),
        length=own["length_km"],
    )
    base_mva = np.nan_to_num(rating_mw, nan=_BASE_MVA)
    transformers = branches.assign(x=base_mva / network.susceptance, s_nom=base_mva)
    is_line = own["kind"].isin(_LINE_KINDS)
    tables = {
        "network": pd.DataFrame({"name": ["Flowrecon"], "pypsa_version": _FORMAT_OF_PYPSA}),
        "buses": buses,
        "lines": lines[is_line],
        "transformers": transformers[~is_line],
    }
    with whole_folder(path) as draft:
        for name, table in tables.items():
            write_table(draft / f"{name}.csv", table)
    return len(branches)


def _with_splits(
    buses: pd.DataFrame, branches: pd.DataFrame, splits: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each split adds a copy of its bus, with no hub, and moves some branches there."""
    branches, count = branches.copy(), splits.groupby("bus_id").cumcount() + 2
    for split, number in zip(splits.itertuples(), count, strict=True):
        name = f"{split.bus_id} busbar {number}"
        copy = buses[buses["name"] == split.bus_id].assign(name=name, hub="")
        buses = pd.concat([buses, copy], ignore_index=True)
        is_moved = branches["name"].isin(json.loads(split.moved_branches))
        for end in ("bus0", "bus1"):
            branches.loc[is_moved & (branches[end] == split.bus_id), end] = name
    return buses, branches
