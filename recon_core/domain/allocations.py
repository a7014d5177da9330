"""What the day-ahead auction adds to an hour's rows: LTAs and allocation constraints."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.domain.system import System
from recon_core.markets import Market

# An allocation constraint bounds a zone's whole net position, so it says something of the position
# within the market only where the rest is known. These are all the coupled links that leave the
# market from each such zone, with their rated power.
_OUTSIDE_LINKS_MW: dict[str, dict[str, float]] = {
    **{zone: {} for zone in ("BE", "CZ", "HR", "HU", "SK")},
    "NL": {"NL_NO2_NorNed": 700.0, "NL_DK1_COBRA": 700.0},
    "PL": {"PL_SE4_SwePol": 600.0, "PL_LT_BigHub": 500.0},
}
# What stands for a row's index where the LTAs, their hull with the rows, or a zone's allocation
# constraint set a limit.
LTA_ROW, HULL_ROW = -1, -2
ALLOCATION_ROWS = {zone: -3 - number for number, zone in enumerate(_OUTSIDE_LINKS_MW)}


@dataclass(frozen=True)
class Allocations:
    """``borders`` is [hubs, borders]: the net positions of 1 MW over each border with an LTA.

    ``low_mw`` and ``high_mw`` bound each hub's net position, and are infinite where nothing does.
    """

    borders: Floats
    lta_mw: Floats
    low_mw: Floats
    high_mw: Floats

    @classmethod
    def none(cls, system: System) -> "Allocations":
        free = np.full(len(system.hubs), np.inf)
        return cls(np.zeros((len(system.hubs), 0)), np.zeros(0), -free, free)

    @classmethod
    def of(
        cls, system: System, market: Market, lta: pd.DataFrame, constraints: pd.DataFrame
    ) -> "Allocations":
        """From an hour's LTAs and allocation constraints. Of its quarters, the widest counts."""
        free = cls.none(system)
        capacities: dict[tuple[str, str], float] = {}
        for row in lta.itertuples():
            border = (row.from_hub, row.to_hub)
            capacities[border] = max(row.capacity_mw, capacities.get(border, 0.0))
        paths = (
            (_path(system, market, *border), capacity_mw)
            for border, capacity_mw in sorted(capacities.items())
        )
        used = [(path, mw) for path, mw in paths if path is not None and mw > 0]
        for zone, own in constraints.groupby("zone") if len(constraints) else ():
            if zone in _OUTSIDE_LINKS_MW and zone in system.hubs:
                # A link that is a hub is part of the zone's position already.
                links = _OUTSIDE_LINKS_MW[zone].items()
                beyond_mw = sum(mw for hub, mw in links if hub not in system.hubs)
                limits = own[["limit_down_mw", "limit_up_mw"]].to_numpy(float, na_value=np.nan)
                limits[:, 0] = np.abs(limits[:, 0])
                down, up = np.where(np.isnan(limits), np.inf, limits).max(axis=0) + beyond_mw
                hub = system.hubs.index(zone)
                free.low_mw[hub], free.high_mw[hub] = -down, up
        borders = np.column_stack([free.borders, *(path for path, _ in used)])
        return cls(borders, np.array([mw for _, mw in used]), free.low_mw, free.high_mw)

    @property
    def has_lta(self) -> bool:
        return bool(len(self.lta_mw))

    @property
    def has_bounds(self) -> bool:
        return bool(np.isfinite([self.low_mw, self.high_mw]).any())


def allocation_labels() -> pd.DataFrame:
    """Names for what stands for a row, in the columns of a constraint."""
    names = {LTA_ROW: "Long-term allocations", HULL_ROW: "Hull of the rows and the LTAs"} | {
        row: f"Allocation constraint of {zone}" for zone, row in ALLOCATION_ROWS.items()
    }
    return pd.DataFrame({"cne_name": names, "origin": "published"})


def _path(system: System, market: Market, source: str, sink: str) -> Floats | None:
    """A border that is a link runs through its hubs. None if an end of it does not trade."""
    hubs = {(hub.far_zone, hub.zone): hub.name for hub in market.virtual_hubs}
    entry, leaving = hubs.get((source, sink)), hubs.get((sink, source))
    ends = [(source, 1.0), (leaving, -1.0), (entry, 1.0), (sink, -1.0)]
    signs: dict[str | None, float] = {hub: sign for hub, sign in ends if hub in system.hubs}
    if not signs or sum(signs.values()) != 0:
        return None
    path = np.array([signs.get(hub, 0.0) for hub in system.hubs])
    return None if (path @ np.abs(system.links)).any() else path
