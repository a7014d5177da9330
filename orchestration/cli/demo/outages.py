"""The demo home's topology against the planted outages and splits."""

import pandas as pd

from orchestration.home.folder import Home
from recon_core.simulation.market import SimulatedMarket
from warehouse.tables.grid import BRANCHES, BUSES
from warehouse.tables.topology import TOPOLOGY

_LIKELY = 0.5
_SWITCH_HOUR = ["mtu_utc", "kind", "place"]


def outage_lines(home: Home, market: SimulatedMarket) -> list[str]:
    """A line for each planted event, and one for all that was found in error.

    A split counts as found if its station is. A phase shifter stands for the line in series with
    it, since the loss of either has the same effect.
    """
    with home.warehouse.reading() as db:
        stored = db.select(TOPOLOGY, "probability >= ?", [_LIKELY])
        eics = db.read(BRANCHES).set_index("branch_id")["eic"]
        stations = db.read(BUSES).set_index("bus_id")["station"]
    branches = market.system.grid.branches
    line_eics = branches["series_line"].map(branches.set_index("name")["eic"])
    eics = eics.map(line_eics.fillna(branches["eic"]).set_axis(branches["eic"]))
    found = _placed(stored, stored["branch_id"].map(eics), stored["bus_id"].map(stations))
    true = market.true_topology
    true = _placed(true, true["branch_id"], true["station"])
    lines = []
    for (kind, name, is_listed), hours in true.groupby(["kind", "name", "is_listed"], sort=False):
        what = "split" if kind == "split" else "out, listed" if is_listed else "out, unlisted"
        count = hours.index.isin(found.index).sum()
        lines.append(f"{name}: {what}. Found in {count} of its {len(hours)} hours.")
    false = found[~found.index.isin(true.index)]
    others = false["switch_id"].nunique()
    wrong = f"{others} more, in {false['mtu_utc'].nunique()} hours" if others else "none"
    return [*lines, f"Found in error: {wrong}."]


def _placed(rows: pd.DataFrame, eics: pd.Series, stations: pd.Series) -> pd.DataFrame:
    place = eics.where(rows["kind"] == "outage", stations)
    return rows.assign(place=place).set_index(_SWITCH_HOUR, drop=False).rename_axis([None] * 3)
