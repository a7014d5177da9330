"""The net-position limits and bilateral exchanges of many domains over the same hubs."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.domain.simplex import NO_ROW, maximise_all
from recon_core.domain.system import System
from recon_core.identity import hubs_of
from recon_core.markets import Market

LIMIT_KEY = ["kind", "hub", "to_hub"]
EXCHANGE = "max_exchange"
_ENTRIES_AT_ONCE = 150_000
_LEAST_DUAL = 1e-6


@dataclass(frozen=True)
class Limits:
    """``values`` [domains, limits] in MW: infinite on an open side, and NaN in an empty domain.

    ``points`` [domains, limits, hubs] are the net positions at which they are reached, and
    ``is_binding`` [domains, rows] marks the rows that set one of them.
    """

    values: Floats
    points: Floats
    is_binding: Bools


@dataclass(frozen=True)
class Trade:
    """How the ``hubs`` can trade. ``basis`` and ``links`` are `System`'s, with a row for each."""

    hubs: list[str]
    zones: list[str]
    basis: Floats
    links: Floats
    ram_can_be_negative: bool

    @classmethod
    def of(cls, rows: pd.DataFrame, market: Market) -> "Trade":
        system, hubs = System.of(rows, market), hubs_of(rows)
        placing = (np.array(hubs)[:, None] == np.array(system.hubs)).astype(float)
        is_relative = market.ram_rule == "reference_point"
        return cls(hubs, system.zones, placing @ system.basis, placing @ system.links, is_relative)

    @cached_property
    def labels(self) -> list[tuple[str, str, str | None]]:
        """`LIMIT_KEY` of each limit: the zones' least net positions, their largest, exchanges."""
        kinds = ("min_net_position", "max_net_position")
        both_ways = [way for one, other in self._borders for way in ((one, other), (other, one))]
        return [
            *((kind, zone, None) for kind in kinds for zone in self.zones),
            *((EXCHANGE, one, other) for one, other in both_ways),
        ]

    @cached_property
    def zone_columns(self) -> Ints:
        return pd.Index(self.hubs).get_indexer(self.zones)

    def limits(self, ptdf: Floats, ram_mw: Floats, with_exchanges: bool) -> Limits:
        """``ptdf`` is [domains, rows, hubs]. A row whose RAM is infinite is absent."""
        directions = self.basis[self.zone_columns]
        values, points, rows = _maximise(
            ptdf @ self.basis, ram_mw, np.vstack([-directions, directions])
        )
        parts = [(values * np.repeat([-1.0, 1.0], len(directions)), points @ self.basis.T, rows)]
        if with_exchanges:
            parts.append(self._exchanges(ptdf, ram_mw))
        # A last column takes the places that hold no row.
        is_binding = np.zeros((len(ptdf), ptdf.shape[1] + 1), bool)
        for _, _, rows in parts:
            np.put_along_axis(is_binding, rows.reshape(len(ptdf), -1), True, axis=1)
        values = np.concatenate([part[0] for part in parts], axis=1)
        points = np.concatenate([part[1] for part in parts], axis=1)
        return Limits(values, points, is_binding[:, :-1])

    @cached_property
    def _borders(self) -> list[tuple[str, str]]:
        return list(combinations(self.zones, 2))

    @cached_property
    def _planes(self) -> Floats:
        """[borders, hubs, 1 + links]: the exchange, and the market's own links, which are free."""
        unit = dict(zip(self.hubs, np.eye(len(self.hubs)), strict=True))
        return np.array(
            [np.column_stack([unit[a] - unit[b], self.links]) for a, b in self._borders]
        )

    def _exchanges(self, ptdf: Floats, ram_mw: Floats) -> tuple[Floats, Floats, Ints]:
        """As in `domain.limits`, an exchange need only load no overloaded row further."""
        count, (borders, _, width) = len(ptdf), self._planes.shape
        normals = (ptdf[:, None] @ self._planes).reshape(count * borders, -1, width)
        ram_mw = ram_mw.clip(0) if self.ram_can_be_negative else ram_mw
        both_ways = np.outer([1.0, -1.0], np.eye(width)[0])
        values, points, rows = _maximise(normals, ram_mw.repeat(borders, axis=0), both_ways)
        points = points.reshape(count, borders, 2, width) @ self._planes.transpose(0, 2, 1)
        return values.reshape(count, -1), points.reshape(count, 2 * borders, -1), rows


def _maximise(normals: Floats, limits: Floats, directions: Floats) -> tuple[Floats, Floats, Ints]:
    """The optima's values, points and binding rows, in blocks that fit the processor's cache."""
    size = max(1, _ENTRIES_AT_ONCE // (len(directions) * normals.shape[1]))
    blocks = [
        maximise_all(normals[start : start + size], limits[start : start + size], directions)
        for start in range(0, len(normals), size)
    ]
    return (
        np.concatenate([block.values for block in blocks]),
        np.concatenate([block.points for block in blocks]),
        np.concatenate([np.where(b.duals > _LEAST_DUAL, b.rows, NO_ROW) for b in blocks]),
    )
