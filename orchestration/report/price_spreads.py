"""The data of the report's prices: each border's spread by constraint, and where those lie."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from orchestration.report.grid_map import grid_map
from orchestration.report.section import Body
from recon_core.grid.matching import match
from recon_core.grid.model import Grid, Matches
from recon_core.identity import hubs_of
from recon_core.markets import Market
from recon_core.prices.auction import Auction
from recon_core.prices.summary import mean_contributions, notes

_CONSTRAINTS_SHOWN = 8
_RENTS_SHOWN = 10
_ENDS = ["lon_from", "lat_from", "lon_to", "lat_to"]


def price_body(auction: Auction, market: Market, grid: Grid, matches: Matches) -> Body | None:
    zones = [zone for zone in market.zones if zone in hubs_of(auction.active)]
    if len(zones) < 2:
        return None
    borders = {" ".join(pair): _border(auction, *pair) for pair in _borders(market, grid, zones)}
    shown = {each["element"] for border in borders.values() for each in border["constraints"]}
    base = grid_map(grid, market.zones, [])
    rents = auction.rents()
    data = {
        "times": auction.units.index.strftime("%Y-%m-%d %H:%M").tolist(),
        "minutes": (60 * auction.units["hours"]).astype(int).tolist(),
        "borders": borders,
        "chosen": max(borders, key=lambda name: borders[name]["rank"]),
        "map": base and base.to_plotly_json(),
        "places": _places(auction.active[auction.active["element_key"].isin(shown)], grid, matches),
    }
    facts = {
        "period": auction.period,
        "has_map": base is not None,
        "rents": rents.head(_RENTS_SHOWN),
        "rent_eur": rents["congestion_rent_eur"].sum(),
        "constraint_count": len(rents),
    }
    return Body(facts=facts, data=data)


def _borders(market: Market, grid: Grid, zones: list[str]) -> list[tuple[str, str]]:
    """The zones that a branch or a link joins, or else all pairs."""
    zone_of = grid.buses.set_index("bus_id")["zone"]
    ends = zip(*(grid.branches[end].map(zone_of) for end in ("from_bus", "to_bus")), strict=True)
    links = ((hub.zone, hub.far_zone) for hub in market.virtual_hubs)
    joined = {frozenset(pair) for pair in (*ends, *links)}
    pairs = list(combinations(zones, 2))
    return [pair for pair in pairs if frozenset(pair) in joined] or pairs


def _border(auction: Auction, one: str, other: str) -> dict[str, Any]:
    times = auction.units.index
    spread = auction.spread(one, other)
    means = mean_contributions(spread).head(_CONSTRAINTS_SHOWN)
    rows, units = spread.contributions, spread.units.set_index("mtu_utc").reindex(times)
    parts = rows[rows["constraint"].isin(means["constraint"])].pivot_table(
        "contribution_eur_mwh", "mtu_utc", "constraint", aggfunc="sum"
    )
    parts = parts.reindex(times).fillna(0.0)
    observed = units["observed_spread_eur_mwh"]
    return {
        "constraints": [
            {
                "name": row.constraint,
                "element": row.element_key,
                "mean": round(row.mean_eur_mwh, 2),
                "hours": row.hours,
                "parts": _sparse(parts[row.constraint]),
            }
            for row in means.itertuples()
        ],
        "others": _sparse(units["explained_spread_eur_mwh"] - parts.sum(axis=1)),
        "observed": [None if np.isnan(value) else value for value in observed.round(2)],
        "notes": " ".join(notes(spread)),
        # The page opens on the widest spread that prices confirm.
        "rank": (bool(observed.notna().any()), units["explained_spread_eur_mwh"].abs().sum()),
    }


def _sparse(values: pd.Series) -> dict[str, list[float]]:
    """The positions and the values that are not nil, to the cent."""
    rounded = values.fillna(0.0).round(2).to_numpy()
    return {"at": np.flatnonzero(rounded).tolist(), "values": rounded[rounded != 0].tolist()}


def _places(active: pd.DataFrame, grid: Grid, matches: Matches) -> dict[str, list[float]]:
    """Each element's two ends. One that no stored domain has is looked up in the grid now."""
    elements = matches.elements[["element_key", "branch_id"]]
    lines = active[active["is_network"]].drop_duplicates("element_key")
    if len(unseen := lines[~lines["element_key"].isin(elements["element_key"])]):
        elements = pd.concat([elements, match(grid, unseen).elements[list(elements)]])
    buses = grid.buses.set_index("bus_id")[["lon", "lat"]]
    located = (
        elements[elements["element_key"].isin(lines["element_key"])]
        .merge(grid.branches[["branch_id", "from_bus", "to_bus"]], on="branch_id")
        .join(buses.add_suffix("_from"), on="from_bus")
        .join(buses.add_suffix("_to"), on="to_bus")
        .dropna(subset=_ENDS)
    )
    return dict(
        zip(located["element_key"], located[_ENDS].round(3).to_numpy().tolist(), strict=True)
    )
