"""The grid, and the links from published names to its branches."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Grid:
    """One connected DC network.

    ``buses``: bus_id, station, voltage_kv, zone, tso, lat, lon, source, hub. ``zone`` is a bidding
    zone, or a country outside the market. ``hub`` names the virtual hubs that inject at the bus,
    separated by blanks.

    ``branches``: branch_id, from_bus, to_bus, kind (line, tie_line, transformer, phase_shifter),
    name, eic, tso, voltage_kv, length_km, susceptance_mw_per_rad, is_estimated (the susceptance is
    not the operator's own), source. A transformer that can shift the phase is a phase_shifter.

    The ids are text that stays the same from one release of the sources to the next.
    """

    buses: pd.DataFrame
    branches: pd.DataFrame


@dataclass(frozen=True)
class Matches:
    """Where published elements and contingencies lie in a grid.

    ``elements``, a row for each key: element_key, branch_id (null if unmatched), orientation (+1
    where DIRECT runs from from_bus to to_bus, -1 where it runs back, 0 if unknown), method,
    confidence (0 to 1), candidates, is_orientation_guessed.

    ``contingencies``, a row for each branch taken out: contingency_key, branch_id (null for an
    entry that is unmatched), method, confidence, candidates. The base case has no row.
    """

    elements: pd.DataFrame
    contingencies: pd.DataFrame
