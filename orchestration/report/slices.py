"""One day's domains, as the polygons and net-position ranges that the page lets users pick."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.domain.allocations import Allocations, allocation_labels
from recon_core.domain.comparison import best_rows, published_and_completed
from recon_core.domain.hull import Hull
from recon_core.domain.labels import constraint_names
from recon_core.domain.limits import Limit, Status, net_position_limits, shape_of, status_of
from recon_core.domain.market_data import MarketData
from recon_core.domain.projections import supports_of_rows, supports_with_lta
from recon_core.domain.slices import Slice, anchor_of, slice_of_hull, slice_through
from recon_core.domain.system import System
from recon_core.markets import Market

_ZONES_FOR_A_SLICE = 3  # two on the axes, and one to keep the balance
_Pair = tuple[str, str]


def day_slices(
    rows: pd.DataFrame, market: Market, data: MarketData, opening: pd.Timestamp | None
) -> dict[str, Any] | None:
    """Every hour and pair of zones in some completed rows. None if there are too few zones.

    The page opens on the hour ``opening``, or else on the one with most published rows.
    """
    zones = System.of(rows, market).zones
    if len(zones) < _ZONES_FOR_A_SLICE:
        return None
    names = _Names(rows)
    hours = [
        _hour(time, own, market, data.at(time), names) for time, own in rows.groupby("mtu_utc")
    ]
    published = (rows["origin"] == "published").groupby(rows["mtu_utc"]).sum()
    chosen = published.index.get_loc(opening if opening in published else published.idxmax())
    return {"zones": zones, "hours": hours, "names": list(names.numbers), "chosenHour": chosen}


class _Names:
    """Numbers the names that are used, since each recurs in many polygons."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._of_row = dict(constraint_names(rows).items()) | dict(allocation_labels()["cne_name"])
        self.numbers: dict[str, int] = {}

    def number(self, row: int | None) -> int | None:
        return (
            None if row is None else self.numbers.setdefault(self._of_row[row], len(self.numbers))
        )


def _hour(
    time: pd.Timestamp, rows: pd.DataFrame, market: Market, data: MarketData, names: _Names
) -> dict[str, Any]:
    both = published_and_completed(rows, market)
    systems = {name: system for name, system in both.items() if len(system.rows)}
    shapes = {name: found for name, system in systems.items() if (found := shape_of(system))}
    whole = both["completed"]
    pairs = list(combinations(whole.zones, 2))
    # The completed domain lies within the others, so its anchor serves them all.
    anchors = [point for shape in shapes.values() if (point := anchor_of(shape)) is not None]
    anchor = anchors[-1] if anchors else np.zeros(len(whole.hubs))
    domains = {}
    statuses: dict[str, Status] = dict.fromkeys(systems, "empty")
    for name, shape in shapes.items():
        limits = list(net_position_limits(shape))
        statuses[name] = status_of(limits)
        slices = {pair: slice_through(shape, anchor, pair) for pair in pairs}
        domains[name] = _domain(limits, slices, names)

    allocations = Allocations.of(
        whole, market, data.long_term_allocations, data.allocation_constraints
    )
    cleared = data.clearing_point(whole.hubs)
    base = best_rows(statuses)
    if systems and (allocations.has_lta or allocations.has_bounds):
        hull = Hull(shapes.get(base, systems[base]), allocations)
        limits = list(hull.net_position_limits())
        statuses["market"] = status_of(limits)
        if statuses["market"] != "empty":
            slices = {pair: slice_of_hull(hull, anchor, pair) for pair in pairs}
            domains = {"market": _domain(limits, slices, names), **domains}
    if cleared is not None or allocations.has_lta:
        supports = _supports(shapes, pairs)
        of_rows = supports.get(base, np.array(np.nan))
        supports["market"] = supports_with_lta(of_rows, whole, allocations, pairs)
        for name, domain in domains.items():
            by_pair = zip(pairs, supports[name], strict=True)
            domain["supports"] = {
                " ".join(p): _whole_mw(s) for p, s in by_pair if np.isfinite(s).all()
            }
    positions = zip(whole.hubs, () if cleared is None else cleared, strict=False)
    return {
        "label": f"{time:%d %b %H:%M} UTC ({time.tz_convert(MARKET_TIME_ZONE):%H:%M %Z})",
        "empty": [name for name, status in statuses.items() if status == "empty"],
        "isThroughZero": not anchor.any(),
        "domains": domains,
        "cleared": {hub: round(mw) for hub, mw in positions if np.isfinite(mw)},
    }


def _supports(shapes: dict[str, System], pairs: list[_Pair]) -> dict[str, Floats]:
    """In a whole hour the two domains have the same rows, which are solved once."""
    distinct = {shape.rows.tobytes(): shape for shape in shapes.values()}
    solved = {key: supports_of_rows(shape, pairs) for key, shape in distinct.items()}
    return {name: solved[shape.rows.tobytes()] for name, shape in shapes.items()}


def _domain(limits: Iterable[Limit], slices: dict[_Pair, Slice], names: _Names) -> dict[str, Any]:
    polygons = {
        " ".join(pair): {
            "corners": _whole_mw(found.corners_mw),
            "edges": [names.number(row) for row in found.rows],
        }
        for pair, found in slices.items()
    }
    ranges: dict[str, list[dict[str, Any]]] = {}
    for limit in limits:
        is_bounded = limit.status == "bounded"
        end = {"mw": round(limit.limit_mw), "by": names.number(limit.row)} if is_bounded else {}
        ranges.setdefault(str(limit.hub), []).append(end)
    return {"polygons": polygons, "ranges": ranges}


def _whole_mw(values: Floats) -> Any:
    return values.round().astype(int).tolist()
