"""One hour's rows as a system of inequalities over the net positions that balance."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from recon_core.arrays import Bools, Floats, Ints
from recon_core.domain.polytope import Optimum, Polytope
from recon_core.identity import PTDF_PREFIX, hubs_of
from recon_core.markets import Market


@dataclass(frozen=True)
class System:
    """PTDF · x ≤ RAM, where x sums to zero and the two ends of each link cancel.

    ``rows`` holds each row's index in the frame that it came from.
    ``ptdf`` is [rows, hubs]. ``links`` is [hubs, links], with +1 and −1 at a link's ends.
    ``basis`` is [hubs, dimensions] and orthonormal, so that x = basis · y balances for every y.
    """

    rows: Ints
    is_network: Bools
    hubs: list[str]
    zones: list[str]
    ptdf: Floats
    ram_mw: Floats
    links: Floats
    basis: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame, market: Market, keep_unmonitored: bool = False) -> "System":
        """The monitored rows that have a RAM, and a PTDF for every hub that trades."""
        rows = rows if keep_unmonitored else rows[is_monitored(rows)]
        hubs = _trading_hubs(rows, market)
        ptdf = rows[[PTDF_PREFIX + hub for hub in hubs]].to_numpy(float, na_value=np.nan)
        ram_mw = rows["ram_mw"].to_numpy(float, na_value=np.nan)
        # An external constraint names its own hub alone. On a line, null is not zero.
        ptdf = np.where(np.isnan(ptdf) & ~_is_network(rows)[:, None], 0.0, ptdf)
        whole = np.isfinite(ptdf).all(axis=1) & np.isfinite(ram_mw)
        links = _links(hubs, market)
        return cls(
            rows=rows.index.to_numpy()[whole],
            is_network=_is_network(rows)[whole],
            hubs=hubs,
            zones=[hub for hub in hubs if hub in market.zones],
            ptdf=ptdf[whole],
            ram_mw=ram_mw[whole],
            links=links,
            basis=null_space(np.vstack([np.ones(len(hubs)), np.abs(links.T)])),
        )

    @property
    def normals(self) -> Floats:
        """The PTDFs in the coordinates y of ``basis``."""
        return self.ptdf @ self.basis

    def take(self, positions: Ints) -> "System":
        """The same hubs under some of the rows."""
        return replace(
            self,
            rows=self.rows[positions],
            is_network=self.is_network[positions],
            ptdf=self.ptdf[positions],
            ram_mw=self.ram_mw[positions],
        )

    def unit(self, hub: str) -> Floats:
        """The net positions with 1 MW at one hub."""
        return np.eye(len(self.hubs))[self.hubs.index(hub)]

    def safest_point(self) -> Optimum | None:
        """The largest margin that all network rows can keep at once, and the y that keeps it.

        A negative margin is the RAM that an empty domain lacks. None means that the external
        constraints contradict one another.
        """
        normals = np.column_stack([self.normals, self.is_network])
        optimum = Polytope(normals, self.ram_mw).maximise(np.eye(normals.shape[1])[-1])
        return optimum and replace(optimum, point=optimum.point[:-1])


def is_monitored(rows: pd.DataFrame) -> Bools:
    """A row that does not say is taken to be monitored."""
    if "is_monitored" not in rows:
        return np.ones(len(rows), dtype=bool)
    return rows["is_monitored"].astype("boolean").to_numpy(bool, na_value=True)


def _trading_hubs(rows: pd.DataFrame, market: Market) -> list[str]:
    """The zones, the links between them, and the hubs that the external rows let trade.

    That is any hub with a bound, and a hub of the market that an equality names. The rest, such
    as Switzerland in Core, have a PTDF for information and no net position.
    """
    hubs = hubs_of(rows)
    linked = (hub.name for hub in market.virtual_hubs if hub.other_end in hubs)
    external = rows.loc[~_is_network(rows), [PTDF_PREFIX + hub for hub in hubs]]
    names_hub = external.to_numpy(float, na_value=0.0) != 0
    trades = (
        np.isin(hubs, [*market.zones, *linked])
        | names_hub[names_hub.sum(axis=1) == 1].any(axis=0)
        | (names_hub.any(axis=0) & np.isin(hubs, market.hubs))
    )
    return [hub for hub, does in zip(hubs, trades, strict=True) if does]


def _links(hubs: list[str], market: Market) -> Floats:
    ends = [
        (hub.name, hub.other_end)
        for hub in market.virtual_hubs
        if hub.name in hubs and hub.other_end in hubs and hub.name < hub.other_end
    ]
    signs = [[(hub == one) - (hub == other) for one, other in ends] for hub in hubs]
    return np.array(signs, dtype=float).reshape(len(hubs), len(ends))


def _is_network(rows: pd.DataFrame) -> Bools:
    return rows["is_network"].to_numpy(bool)
