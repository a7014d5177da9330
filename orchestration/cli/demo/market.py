"""What happens in the demo's market."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd

from recon_core.delivery import day_start
from recon_core.simulation.market import FIRST_DAY, SimulatedMarket, simulate
from recon_core.simulation.scenario import Scenario, Switching
from recon_core.simulation.sizes import SIZES


def demo_market(size: str, seed: int) -> SimulatedMarket:
    """Each hour's whole presolved domain is published, and an auction clears in it.

    At the paper's size, the rows are as thin as the paper's, so no hour is whole.
    """
    end = day_start(FIRST_DAY + timedelta(SIZES[size].days))

    def at(hours: int) -> pd.Timestamp:
        return end + timedelta(hours=hours)

    scenario = Scenario(
        planted=(
            Switching("outage", at(-90), at(-66), rank=3),
            Switching("split", at(-54), at(-36)),
            Switching("outage", at(-30), at(66), rank=2, listing="planned"),
            Switching("outage", at(-12), at(12), rank=1),
            Switching("outage", at(102), at(210), rank=0, listing="planned"),
        ),
        iva_chance=0.1,
        has_seasons=True,
    )
    if size == "paper":
        scenario = replace(scenario, has_virtual_hubs=False)
    else:
        scenario = replace(scenario, has_auction=True, whole_from=FIRST_DAY)
    return simulate(SIZES[size], seed=seed, scenario=scenario)
