"""How far net positions and exchanges can go, and which constraint stops them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.domain.polytope import TOLERANCE_MW, Optimum, Polytope
from recon_core.domain.presolve import non_redundant_rows
from recon_core.domain.system import System
from recon_core.markets import Market

Status = Literal["bounded", "unbounded", "empty"]
ROW_LABELS = [
    "element_key",
    "contingency_key",
    "tso",
    "cne_name",
    "direction",
    "contingency_name",
    "origin",
]
_Limit = tuple[str, str, str | None, Status, float, int | None]
_LIMIT_COLUMNS = ["kind", "hub", "to_hub", "status", "limit_mw", "row"]


@dataclass(frozen=True)
class Domain:
    """One hour's domain under one set of rows.

    ``shape`` holds the non-redundant rows, and none if the domain is empty. ``limits``: kind
    (min_net_position, max_net_position or max_exchange), hub, to_hub, status, limit_mw, and the
    labels of the limiting row. An empty domain has the one limit of kind shortfall: the RAM that
    every network row would need on top of its own, and the row that weighs most in that.
    """

    status: Status
    shape: System
    limits: pd.DataFrame


def solve_domain(system: System, market: Market) -> Domain:
    """Presolve a system, and find its limits."""
    safest = system.safest_point()
    if safest is None or safest.value < -TOLERANCE_MW:
        lack, row = (np.nan, None) if safest is None else (-safest.value, safest.limiting_row)
        shortfall = _labelled([("shortfall", "", None, "empty", lack, row)], system)
        return Domain("empty", system.take(np.arange(0)), shortfall.assign(hub=None))
    shape = system.take(non_redundant_rows(system.normals, system.ram_mw))
    bounds = net_position_limits(shape)
    if market.ram_rule == "reference_point" and (system.ram_mw < 0).any():
        # No single exchange is likely to relieve every overloaded row, so it is only asked to
        # load none of them further. That is another polytope, with other redundant rows.
        exchanges = _labelled(list(_exchange_limits(system, system.ram_mw.clip(0))), system)
    else:
        exchanges = _labelled(list(_exchange_limits(shape, shape.ram_mw)), shape)
    status: Status = "bounded" if (bounds["status"] == "bounded").all() else "unbounded"
    return Domain(status, shape, pd.concat([bounds, exchanges], ignore_index=True))


def net_position_limits(system: System) -> pd.DataFrame:
    """Each hub's least and then its largest net position, as in `Domain.limits`."""
    polytope = Polytope(system.normals, system.ram_mw)
    limits: list[_Limit] = []
    for hub, direction in zip(system.hubs, system.basis, strict=True):
        status, largest_import, row = _outcome(polytope.maximise(-direction))
        limits.append(("min_net_position", hub, None, status, 0.0 - largest_import, row))
        limits.append(("max_net_position", hub, None, *_outcome(polytope.maximise(direction))))
    return _labelled(limits, system)


def constraint_names(rows: pd.DataFrame) -> pd.Series:
    """Rows that have `ROW_LABELS`, in words: "A - B (opposite) with C - D out [reconstructed]"."""
    text = rows[ROW_LABELS].astype("string")
    parts = (
        " (" + text["direction"].str.lower() + ")",
        " with " + text["contingency_name"] + " out",
        " [" + text["origin"].mask(text["origin"] == "published") + "]",
    )
    return text["cne_name"].fillna(text["element_key"]).str.cat(list(parts), na_rep="")


def _exchange_limits(system: System, ram_mw: Floats) -> Iterator[_Limit]:
    """From each zone to each other, with the rest at zero and the market's own links free."""
    along_links = system.ptdf @ system.links
    exchange = np.eye(1 + along_links.shape[1])[0]
    for one, other in combinations(system.zones, 2):
        zone_to_zone = system.ptdf @ (system.unit(one) - system.unit(other))
        polytope = Polytope(np.column_stack([zone_to_zone, along_links]), ram_mw)
        yield "max_exchange", one, other, *_outcome(polytope.maximise(exchange))
        yield "max_exchange", other, one, *_outcome(polytope.maximise(-exchange))


def _outcome(optimum: Optimum | None) -> tuple[Status, float, int | None]:
    if optimum is None:
        return "empty", np.nan, None
    if not optimum.is_bounded:
        return "unbounded", np.nan, None
    return "bounded", optimum.value, optimum.limiting_row


def _labelled(limits: list[_Limit], system: System) -> pd.DataFrame:
    frame = pd.DataFrame(limits, columns=_LIMIT_COLUMNS)
    labels = system.rows[ROW_LABELS].reindex(frame.pop("row").astype(float))
    return frame.join(labels.astype("string").reset_index(drop=True))
