"""How far net positions and exchanges can go, and which constraint stops them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from recon_core.arrays import Floats
from recon_core.domain.polytope import TOLERANCE_MW, Optimum, Polytope
from recon_core.domain.presolve import non_redundant_rows
from recon_core.domain.system import System
from recon_core.markets import Market

Status = Literal["bounded", "unbounded", "empty"]


class Limit(NamedTuple):
    """``row`` is the index of the limiting row.

    An empty domain has only a shortfall: the RAM that every network row would need on top of its
    own, with the row that weighs most in that.
    """

    kind: Literal["min_net_position", "max_net_position", "max_exchange", "shortfall"]
    hub: str | None
    to_hub: str | None
    status: Status
    limit_mw: float
    row: int | None


@dataclass(frozen=True)
class Domain:
    """One hour's domain. ``shape`` holds the non-redundant rows, and none if it is empty."""

    status: Status
    shape: System
    limits: list[Limit]


def solve_domain(system: System, market: Market) -> Domain:
    """Presolve a system, and find its limits."""
    safest = system.safest_point()
    if safest is None or safest.value < -TOLERANCE_MW:
        lack_mw, row = (np.nan, None) if safest is None else (-safest.value, _row(safest, system))
        shortfall = Limit("shortfall", None, None, "empty", lack_mw, row)
        return Domain("empty", system.take(np.arange(0)), [shortfall])
    shape = system.take(non_redundant_rows(system.normals, system.ram_mw))
    bounds = list(net_position_limits(shape))
    if market.ram_rule == "reference_point" and (system.ram_mw < 0).any():
        # No single exchange is likely to relieve every overloaded row, so it is only asked to
        # load none of them further. That is another polytope, with other redundant rows.
        exchanges = _exchange_limits(system, system.ram_mw.clip(0))
    else:
        exchanges = _exchange_limits(shape, shape.ram_mw)
    is_bounded = all(bound.status == "bounded" for bound in bounds)
    return Domain("bounded" if is_bounded else "unbounded", shape, [*bounds, *exchanges])


def net_position_limits(system: System) -> Iterator[Limit]:
    """Each hub's least, and then its largest, net position."""
    polytope = Polytope(system.normals, system.ram_mw)
    for hub, direction in zip(system.hubs, system.basis, strict=True):
        status, largest_import, row = _outcome(polytope.maximise(-direction), system)
        yield Limit("min_net_position", hub, None, status, 0.0 - largest_import, row)
        yield Limit("max_net_position", hub, None, *_outcome(polytope.maximise(direction), system))


def _exchange_limits(system: System, ram_mw: Floats) -> Iterator[Limit]:
    """From each zone to each other, with the rest at zero and the market's own links free."""
    along_links = system.ptdf @ system.links
    exchange = np.eye(1 + along_links.shape[1])[0]
    for one, other in combinations(system.zones, 2):
        zone_to_zone = system.ptdf @ (system.unit(one) - system.unit(other))
        polytope = Polytope(np.column_stack([zone_to_zone, along_links]), ram_mw)
        yield Limit("max_exchange", one, other, *_outcome(polytope.maximise(exchange), system))
        yield Limit("max_exchange", other, one, *_outcome(polytope.maximise(-exchange), system))


def _outcome(optimum: Optimum | None, system: System) -> tuple[Status, float, int | None]:
    if optimum is None:
        return "empty", np.nan, None
    if not optimum.is_bounded:
        return "unbounded", np.nan, None
    return "bounded", optimum.value, _row(optimum, system)


def _row(optimum: Optimum, system: System) -> int | None:
    return None if optimum.limiting_row is None else int(system.rows[optimum.limiting_row])
