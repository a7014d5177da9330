"""How far net positions and exchanges can go, and which constraint stops them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from recon_core.arrays import Floats
from recon_core.domain.polytope import TOLERANCE_MW, Optimum
from recon_core.domain.presolve import non_redundant_rows
from recon_core.domain.samples import exchange_optima, net_position_optima
from recon_core.domain.simplex import NO_ROW, Optima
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
    shape = shape_of(system)
    if shape is None:
        safest = system.safest_point()
        lack_mw, row = (np.nan, None) if safest is None else (-safest.value, _row(safest, system))
        shortfall = Limit("shortfall", None, None, "empty", lack_mw, row)
        return Domain("empty", system.take(np.arange(0)), [shortfall])
    bounds = list(net_position_limits(shape))
    if market.ram_rule == "reference_point" and (system.ram_mw < 0).any():
        # No single exchange is likely to relieve every overloaded row, so it is only asked to
        # load none of them further. That is another polytope, with other redundant rows.
        exchanges = _exchange_limits(system, system.ram_mw.clip(0))
    else:
        exchanges = _exchange_limits(shape, shape.ram_mw)
    return Domain(status_of(bounds), shape, [*bounds, *exchanges])


def shape_of(system: System) -> System | None:
    """The non-redundant rows, or None if the domain is empty."""
    if (system.ram_mw < 0).any():
        safest = system.safest_point()
        if safest is None or safest.value < -TOLERANCE_MW:
            return None
    return system.take(non_redundant_rows(system.normals, system.ram_mw))


def status_of(limits: Iterable[Limit]) -> Status:
    """A domain's status, from that of its net positions."""
    found = {limit.status for limit in limits if limit.kind != "max_exchange"}
    return "empty" if "empty" in found else "unbounded" if "unbounded" in found else "bounded"


def net_position_limits(system: System) -> Iterator[Limit]:
    """Each hub's least, and then its largest, net position."""
    outcomes = _outcomes(
        net_position_optima(system, system.ptdf[None], system.ram_mw[None]), system
    )
    for number, hub in enumerate(system.hubs):
        status, largest_import, row = outcomes[number]
        yield Limit("min_net_position", hub, None, status, 0.0 - largest_import, row)
        yield Limit("max_net_position", hub, None, *outcomes[len(system.hubs) + number])


def _exchange_limits(system: System, ram_mw: Floats) -> Iterator[Limit]:
    if len(system.zones) < 2:
        return
    outcomes = iter(_outcomes(exchange_optima(system, system.ptdf, ram_mw), system))
    for one, other in combinations(system.zones, 2):
        yield Limit("max_exchange", one, other, *next(outcomes))
        yield Limit("max_exchange", other, one, *next(outcomes))


def _outcomes(optima: Optima, system: System) -> list[tuple[Status, float, int | None]]:
    return [
        ("bounded", value, None if row == NO_ROW else int(system.rows[row]))
        if np.isfinite(value)
        else ("empty" if np.isnan(value) else "unbounded", np.nan, None)
        for value, row in zip(optima.values.flat, optima.limiting_rows.flat, strict=True)
    ]


def _row(optimum: Optimum, system: System) -> int | None:
    return None if optimum.limiting_row is None else int(system.rows[optimum.limiting_row])
