"""What each part of the unfitted grid is worth: python -m benchmarks.grid_fidelity"""

from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from benchmarks import real_data
from benchmarks.real_data import (
    ALL_BASES,
    DAY,
    DAY_AHEAD,
    GRID_FOLDERS,
    INDEPENDENT_BASES,
    INTRADAY,
)
from recon_core.arrays import Floats
from recon_core.grid.build import build_grid
from recon_core.grid.matching import is_matched, match
from recon_core.grid.model import Grid, Matches
from recon_core.identity import PTDF_PREFIX, with_keys
from recon_core.markets import MARKETS
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities
from recon_core.plants import locate_plants, plant_nodes

CORE = MARKETS["core"]


def network_rows(domain: str) -> pd.DataFrame:
    rows = real_data.frames(domain)["published_constraints"]
    return with_keys(rows[rows["is_network"]])


def capacity_gsks(grid: Grid, register: pd.DataFrame) -> Floats:
    """Shares of dispatchable capacity at each plant's two nearest buses; shape (buses, zones)."""
    plants, _ = locate_plants(CORE, register, day=DAY)
    nodes = plant_nodes(grid, plants[~plants["fuel"].isin(["wind", "solar"])], k=2)
    shares = nodes.pivot_table("capacity_mw", "bus_id", "zone", aggfunc="sum")[list(CORE.zones)]
    return (shares / shares.sum()).reindex(grid.buses["bus_id"]).fillna(0).to_numpy()


def ptdf_error_pct(grid: Grid, gsks: Floats, rows: pd.DataFrame, matches: Matches) -> float:
    """The mean absolute error of the matched rows' zone-to-zone PTDFs, over their mean size."""
    rows = rows[is_matched(rows, matches)]
    positions = pd.Index(grid.branches["branch_id"]).get_indexer
    elements = matches.elements.set_index("element_key").loc[rows["element_key"]]
    outages = {
        key: tuple(positions(branch_ids))
        for key, branch_ids in matches.contingencies.groupby("contingency_key")["branch_id"]
    }
    network = Network.from_grid(grid)
    removed = [outages.get(key, ()) for key in rows["contingency_key"]]
    cases = Cases.of(network, positions(elements["branch_id"]), removed)
    signs = elements["orientation"].to_numpy() * np.where(rows["direction"] == "DIRECT", 1, -1)
    modelled = signs[:, None] * Sensitivities.of(network, cases).flows(gsks)
    real = rows[[PTDF_PREFIX + zone for zone in CORE.zones]].to_numpy()
    modelled, real = (ptdfs - ptdfs.mean(axis=1, keepdims=True) for ptdfs in (modelled, real))
    return float(100 * np.abs(modelled - real).mean() / np.abs(real).mean())


def found_by_name(grid: Grid, rows: pd.DataFrame) -> dict[str, Counter[str]]:
    """How the names alone fare, where the EICs say which branches are meant."""
    hidden = ["tso", "cne_eic", "substation_from", "substation_to", "hub_from", "hub_to"]
    bare = rows.assign(**dict.fromkeys([*hidden, "contingency_eics", "contingency_branches"]))
    truth, found = match(grid, rows), match(grid, bare)
    counts = {}
    for kind, key in (("elements", "element_key"), ("contingencies", "contingency_key")):
        true, named = getattr(truth, kind), getattr(found, kind)
        is_coded = true["method"].str.startswith("eic").groupby(true[key]).all()
        meant, taken = (part.groupby(key)["branch_id"].agg(set) for part in (true, named))
        counts[kind] = Counter(_verdict(meant[k], taken[k]) for k in is_coded.index[is_coded])
    return counts


def _verdict(meant: set[str], taken: set[str | None]) -> str:
    if taken - meant - {None}:
        return "wrong"
    return "right" if taken == meant else "not found"


def _figures(
    sources: dict[str, pd.DataFrame], domains: list[pd.DataFrame], bases: Collection[str]
) -> str:
    with real_data.corrections_from(bases):
        grid, _ = build_grid(CORE, sources, day=DAY)
        matched = [(rows, match(grid, rows)) for rows in domains]
    gsks = capacity_gsks(grid, sources["register_units"])
    figures = [(is_matched(*pair).mean(), ptdf_error_pct(grid, gsks, *pair)) for pair in matched]
    return "; ".join(f"{share:.1%} matched, error {error:.1f}%" for share, error in figures)


def main() -> None:
    sources = real_data.frames(*GRID_FOLDERS)
    inner = {name: frame for name, frame in sources.items() if not name.startswith("gridkit")}
    domains = [network_rows(INTRADAY), network_rows(DAY_AHEAD)]
    print("intraday; day-ahead")
    for title, given, bases in (
        ("the workbook alone", inner, ()),
        ("with GridKit", sources, ()),
        ("with the corrections from other sources", sources, INDEPENDENT_BASES),
        ("with those from published rows", sources, ALL_BASES),
    ):
        print(f"{title}: {_figures(given, domains, bases)}")
    grid, _ = build_grid(CORE, sources, day=DAY)
    for kind, counts in found_by_name(grid, pd.concat(domains)).items():
        print(f"{kind} by name alone: {dict(counts)}")


if __name__ == "__main__":
    main()
