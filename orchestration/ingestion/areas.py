"""Whether a file's hubs and zones are those of the home's market."""

import pandas as pd

from recon_core.identity import PTDF_PREFIX
from recon_core.markets import Market
from scrapers.parsed import Parsed

_HUB_TABLES = ("net_positions", "max_net_positions", "long_term_allocations", "max_exchanges")
_ZONE_TABLES = ("zonal_series", "zonal_forecasts", "unit_output", "plant_capacities")
_NAMED = 8


def hubs_of_another_market(part: Parsed, market: Market) -> str | None:
    """Why a page is not the market's. A few hubs that are not known do not make it another's."""
    hubs: set[str] = set()
    for table, rows in part.frames.items():
        hubs |= {name.removeprefix(PTDF_PREFIX) for name in rows if name.startswith(PTDF_PREFIX)}
        if table in _HUB_TABLES:
            hubs |= set(pd.unique(rows.filter(like="hub").to_numpy().ravel()))
    own = {hub for hub in hubs if hub in market.hubs or hub.partition("_")[0] in market.zones}
    if not hubs or len(hubs - own) < max(len(own & set(market.zones)), 1 + bool(own)):
        return None
    return (
        f"has the hubs {_listed(hubs - own)}, which are not those of the {market.name} market. "
        "Flowrecon models Core and CWE, each in a home of its own."
    )


def foreign_zones(part: Parsed, market: Market) -> str | None:
    """A warning of the areas in a series' file that are no bidding zone of the market."""
    named = [set(part.frames[name]["zone"]) for name in _ZONE_TABLES if name in part.frames]
    foreign = set[str]().union(*named) - set(market.zones)
    if (flows := part.frames.get("cross_border_flows")) is not None:
        # A neighbour is expected at one end. One that is left with its EIC is not known.
        for ends in set(zip(flows["from_zone"], flows["to_zone"], strict=True)):
            is_outside = set(ends).isdisjoint(market.zones)
            foreign |= {end for end in ends if is_outside or end[0].isdigit()}
    if not foreign:
        return None
    return (
        f"{part.name} has values for {_listed(foreign)}: no bidding zone of the {market.name} "
        "market. They are stored, but the model does not use them."
    )


def _listed(names: set[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(sorted(names)[:_NAMED]) + more
