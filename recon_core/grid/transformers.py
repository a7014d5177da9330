"""Places the workbook's transformers, which name no station, and its phase shifters."""

import re
from collections import defaultdict
from statistics import median
from typing import Any

from recon_core.grid.draft import Branch, Draft, Node
from recon_core.grid.electrical import level_kv
from recon_core.grid.names import station_key
from recon_core.grid.ratings import seasonal_rating
from recon_core.grid.stations import SOURCE, StationRegister

# A 400/220 kV transformer has 20 to 100 Ω as seen from 400 kV, and a third of that from 220 kV.
_LEAST_OHM_AT_400_KV = 19.0
# Two transformers down to 110 kV and two up again, as seen from 400 kV.
_UNDERLAY_OHM = 100.0
_SHIFTER_NAME = re.compile("PST")


def add_transformers(draft: Draft, register: StationRegister, rows: list[Any]) -> None:
    """Add a branch from the primary side to the secondary, at the station in each one's name."""
    at = draft.branches_at()
    state_secondary = _state_the_secondary_reactance(rows)
    for row in rows:
        station = register.named_in(row.tso, row.name)
        if station is None:
            draft.note("dropped", row.name, f"Its name holds none of {row.tso}'s stations.")
            continue
        start, end = (Node(station, level_kv(kv)) for kv in (row.primary_kv, row.secondary_kv))
        reactance_ohm = row.reactance_ohm
        if row.tso in state_secondary and _steps_down(row) and reactance_ohm < _LEAST_OHM_AT_400_KV:
            reactance_ohm *= (row.primary_kv / row.secondary_kv) ** 2
        shifts = row.angle_regulation_pct > 0 or _SHIFTER_NAME.search(row.name)
        branch = Branch(
            (row.name,),
            start,
            end,
            "phase_shifter" if shifts else "transformer",
            SOURCE,
            reactance_ohm,
            eics=tuple((row.eic or "").split()),
            tso=row.tso,
            ratings=(seasonal_rating(row),),
        )
        if start == end:
            branch.in_series_with = [b for b in at[start] if _is_named(b, row.comment or "")]
        draft.branches.append(branch)


def join_levels(draft: Draft) -> None:
    """A station with 380 and 220 kV and no listed transformer joins them through a lower level."""
    at = draft.branches_at()
    transforming = {b.start.station for b in draft.branches if b.start.level_kv != b.end.level_kv}
    for high in at:
        low, station = high._replace(level_kv=220), draft.stations[high.station]
        if high.level_kv != 380 or high.part or low not in at or station.is_junction:
            continue
        if station.tso and high.station not in transforming:
            name = f"{station.name} 380/220 equivalent"
            draft.branches.append(
                Branch((name,), high, low, "transformer", SOURCE, _UNDERLAY_OHM, is_estimated=True)
            )
            draft.note("assumed", name, "The station has both levels, and no listed transformer.")


def _steps_down(row: Any) -> bool:
    return (level_kv(row.primary_kv), level_kv(row.secondary_kv)) == (380, 220)


def _state_the_secondary_reactance(rows: list[Any]) -> set[str]:
    """The operators whose reactances are too small to be those of the primary side."""
    stated = defaultdict(list)
    for row in rows:
        if _steps_down(row) and row.reactance_ohm > 0:
            stated[row.tso].append(row.reactance_ohm)
    return {tso for tso, ohms in stated.items() if median(ohms) < _LEAST_OHM_AT_400_KV}


def _is_named(line: Branch, comment: str) -> bool:
    if any(eic in comment for eic in line.eics):
        return True
    names = (re.escape(station_key(name)) for name in line.names)
    return any(re.search(rf"{name}(?!\d)", station_key(comment)) for name in names)
