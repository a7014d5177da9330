"""The tiny simulated market. Results are cached, so copy a frame before changing it."""

from functools import cache

import numpy as np
import pandas as pd

from recon_core.frames import Evidence
from recon_core.grid.model import Matches
from recon_core.simulation.market import FIRST_DAY, simulate
from recon_core.simulation.publication import MARKET
from recon_core.simulation.sizes import SIZES


@cache
def tiny_market(start=FIRST_DAY, days=2, seed=0):
    return simulate(SIZES["tiny"], start=start, days=days, seed=seed)


@cache
def tiny_evidence(start=FIRST_DAY, days=2, seed=0):
    """What the public sources give: wrong reactances, a missing line, and matches by name."""
    from recon_core.simulation.evidence import public_evidence

    return public_evidence(tiny_market(start, days, seed))


def exact_evidence(market):
    """The true grid, exact matches, and each plant on its own bus."""
    rows = market.truth(market.days[0])
    grid = market.system.grid
    exact = {"method": "eic", "confidence": 1.0, "candidates": None}
    named = rows.drop_duplicates("element_key")
    starts = grid.branches.set_index("eic")["from_bus"].map(
        grid.buses.set_index("bus_id")["station"]
    )
    elements = pd.DataFrame(
        {
            "element_key": named["element_key"],
            "branch_id": named["cne_eic"],
            "orientation": np.where(
                named["cne_eic"].map(starts) == named["substation_from"], 1, -1
            ),
        }
    )
    outages = [(key, eic) for key in rows["contingency_key"].unique() for eic in key.split()]
    contingencies = pd.DataFrame(outages, columns=["contingency_key", "branch_id"])
    plants = market.system.plants[["plant_id", "zone", "fuel", "capacity_mw", "bus_id"]]
    return Evidence(
        market=MARKET,
        grid=grid,
        matches=Matches(
            elements.assign(**exact).reset_index(drop=True), contingencies.assign(**exact)
        ),
        plant_nodes=plants.assign(rank=0, distance_km=0.0),
        constraints=market.published,
        reference=market.reference,
    )


def write_files(market, folder):
    """The market in the sources' formats, under a folder for `flowrecon import`."""
    from orchestration.cli.demo import files

    return files.write_files(market, folder)
