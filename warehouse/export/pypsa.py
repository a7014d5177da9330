"""The fitted grid as a folder of CSV files, which `pypsa.Network(folder)` loads."""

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
    path: Path, grid: Grid, susceptances: pd.DataFrame, season_of: pd.Timestamp
) -> int:
    """Write the folder whole or not at all, and return the number of branches."""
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
        }
    ).join(own[["eic", "tso", "kind"]])
    # b in MW/rad is 1/x per unit on 1 MVA. A line's x is in ohms at the voltage of its bus0.
    lines = branches.assign(
        x=buses["v_nom"].to_numpy()[network.from_bus] ** 2 / network.susceptance,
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
