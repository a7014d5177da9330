"""One day's domains, as the polygons and net-position ranges that the page lets users pick."""

from itertools import combinations
from typing import Any

import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.domain.comparison import published_and_completed
from recon_core.domain.labels import constraint_names
from recon_core.domain.limits import net_position_limits
from recon_core.domain.slices import anchor_of, slice_through
from recon_core.domain.system import System
from recon_core.markets import Market

_ZONES_FOR_A_SLICE = 3  # two on the axes, and one to keep the balance
_NameNumbers = dict[int | None, int]


def day_slices(
    rows: pd.DataFrame, market: Market, opening: pd.Timestamp | None
) -> dict[str, Any] | None:
    """Every hour and pair of zones in some completed rows. None if there are too few zones.

    The page opens on the hour ``opening``, or else on the one with most published rows.
    """
    zones = System.of(rows, market).zones
    if len(zones) < _ZONES_FOR_A_SLICE:
        return None
    numbers, names = pd.factorize(constraint_names(rows))  # each recurs in many polygons
    name_of = dict(zip(rows.index, numbers.tolist(), strict=True))
    hours = [_hour(time, hour, market, name_of) for time, hour in rows.groupby("mtu_utc")]
    published = (rows["origin"] == "published").groupby(rows["mtu_utc"]).sum()
    chosen = published.index.get_loc(opening if opening in published else published.idxmax())
    return {"zones": zones, "hours": hours, "names": list(names), "chosenHour": chosen}


def _hour(
    time: pd.Timestamp, rows: pd.DataFrame, market: Market, name_of: _NameNumbers
) -> dict[str, Any]:
    systems = published_and_completed(rows, market)
    anchors = {name: anchor_of(system) for name, system in systems.items() if len(system.rows)}
    shown = [name for name, anchor in anchors.items() if anchor is not None]
    # The completed domain lies within the published one, so its anchor serves both.
    anchor = anchors[shown[-1]] if shown else None
    return {
        "label": f"{time:%d %b %H:%M} UTC ({time.tz_convert(MARKET_TIME_ZONE):%H:%M %Z})",
        "empty": [name for name in anchors if name not in shown],
        "isThroughZero": anchor is None or not anchor.any(),
        "domains": {
            name: _domain(systems[name], anchor, name_of) for name in shown if anchor is not None
        },
    }


def _domain(system: System, anchor: Floats, name_of: _NameNumbers) -> dict[str, Any]:
    polygons = {}
    for pair in combinations(system.zones, 2):
        found = slice_through(system, anchor, pair)
        polygons[" ".join(pair)] = {
            "corners": found.corners_mw.round().astype(int).tolist(),
            "edges": [name_of.get(row) for row in found.rows],
        }
    ranges: dict[str, list[dict[str, Any]]] = {}
    for limit in net_position_limits(system):
        is_bounded = limit.status == "bounded"
        end = {"mw": round(limit.limit_mw), "by": name_of.get(limit.row)} if is_bounded else {}
        ranges.setdefault(str(limit.hub), []).append(end)
    return {"polygons": polygons, "ranges": ranges}
