"""Makes a draft into a grid: connected, with a susceptance and a lasting id for each branch."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from recon_core.arrays import Ints
from recon_core.errors import ModelError
from recon_core.grid.draft import HVDC_PART, Branch, Draft, Node, Rating
from recon_core.grid.electrical import DETOUR, line_ohm, operating_voltage_kv, transformer_ohm
from recon_core.grid.hubs import Landings, land_hubs
from recon_core.grid.model import Grid
from recon_core.grid.ratings import SEASONS
from recon_core.markets import Market

NAME_SEPARATOR = " | "
# Less than this would spoil the factorisation's accuracy, and change no flow.
_LEAST_OHM = 0.05
_UNKNOWN_LENGTH_KM = 30.0
_NO_RATING = Rating(None, math.nan, math.nan, math.nan)
_STATIONS_NAMED = 5


def finished_grid(draft: Draft, market: Market, hubs: pd.DataFrame) -> Grid:
    """The draft's main part. What is left out or estimated goes into the draft's notes."""
    for loop in (loops := [branch for branch in draft.branches if branch.start == branch.end]):
        if loop.tso:
            draft.note("dropped", loop.name, "Both its ends are one bus.")
    draft.remove(loops)
    if not draft.branches:
        raise ModelError("The grid has no usable branch. Import the grid's files again.")
    _drop_islands(draft, market)
    landings = land_hubs(draft, market, hubs)
    for branch in draft.branches:
        _complete(draft, branch)
    return Grid(_buses(draft, landings), _branches(draft, landings))


def components(count: int, pairs: Iterable[Sequence[int]]) -> Ints:
    """The connected component of each of ``count`` items."""
    first, second = np.array(list(pairs), dtype=int).reshape(-1, 2).T
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _drop_islands(draft: Draft, market: Market) -> None:
    nodes = {node: number for number, node in enumerate(draft.branches_at())}
    parts = components(len(nodes), ([nodes[n] for n in branch.ends] for branch in draft.branches))
    stations = [draft.stations[node.station] for node in nodes]
    in_market = np.array([station.zone in market.zones for station in stations])
    main = np.bincount(parts, weights=in_market).argmax()
    for part in np.setdiff1d(parts[in_market], main):
        members = np.flatnonzero(parts == part)
        names = list(dict.fromkeys(stations[n].name or "unnamed" for n in members))
        detail = f"Its {len(members)} buses have no path to the main grid, and are left out."
        draft.note("island", ", ".join(names[:_STATIONS_NAMED]), detail)
    draft.remove([branch for branch in draft.branches if parts[nodes[branch.start]] != main])


def _complete(draft: Draft, branch: Branch) -> None:
    """An unknown length is 1.1 times the geodesic, and an unknown reactance a typical one."""
    is_line = branch.kind in ("line", "tie_line")
    if is_line and not branch.length_km > 0:
        branch.length_km = DETOUR * draft.span_km(*branch.ends)
    if not branch.reactance_ohm > 0:
        levels = [node.level_kv for node in branch.ends]
        length_km = _UNKNOWN_LENGTH_KM if math.isnan(branch.length_km) else branch.length_km
        ohm = line_ohm(levels[0], length_km) if is_line else transformer_ohm(*levels)
        branch.reactance_ohm, branch.is_estimated = ohm, True
        draft.note("estimated", branch.name, f"It has no positive reactance, and gets {ohm:.1f} Ω.")
    zones = {draft.stations[node.station].zone for node in branch.ends}
    if branch.kind == "line" and len(zones) > 1:
        branch.kind = "tie_line"


def _bus_id(node: Node) -> str:
    return f"{node.station}:{node.level_kv}" + (f":{node.part}" if node.part else "")


def _buses(draft: Draft, landings: Landings) -> pd.DataFrame:
    at = draft.branches_at()
    rows = []
    for node, branches in at.items():
        station = draft.stations[node.station]
        lat, lon = station.place or (math.nan, math.nan)
        # The bus behind a phase shifter is no busbar either: nothing injects there.
        is_inner = any(
            b.start == node and b.in_series_with for b in branches
        ) or node.part.startswith(HVDC_PART)
        rows.append(
            {
                "bus_id": _bus_id(node),
                "station": station.name,
                "voltage_kv": float(node.level_kv),
                "zone": station.zone,
                "tso": station.tso,
                "lat": lat,
                "lon": lon,
                "source": station.source,
                "hub": " ".join(sorted(landings.at_bus.get(node, ()))) or None,
                "is_busbar": not (station.is_junction or is_inner),
            }
        )
    return pd.DataFrame(rows).sort_values("bus_id", ignore_index=True)


def _branches(draft: Draft, landings: Landings) -> pd.DataFrame:
    ids = _branch_ids(draft.branches)
    rows = []
    for branch, branch_id, circuit in zip(draft.branches, ids, _circuits(draft), strict=True):
        own, other = (*branch.ratings, _NO_RATING, _NO_RATING)[:2]
        rows.append(
            {
                "branch_id": branch_id,
                "from_bus": _bus_id(branch.start),
                "to_bus": _bus_id(branch.end),
                "kind": branch.kind,
                "name": branch.name,
                "eic": branch.eics[0] if branch.eics else None,
                "tso": branch.tso,
                "voltage_kv": float(branch.start.level_kv),
                "length_km": branch.length_km,
                "reactance_ohm": max(branch.reactance_ohm, _LEAST_OHM),
                "is_estimated": branch.is_estimated,
                "source": branch.source,
                "circuit": ids[circuit],
                "cuts_hub": landings.behind.get(branch),
                "other_names": NAME_SEPARATOR.join(branch.names[1:]) or None,
                "other_eics": " ".join(branch.eics[1:]) or None,
                "other_tso": other.tso,
                **{f"imax_{season}_a": getattr(own, season) for season in SEASONS},
                **{f"other_imax_{season}_a": getattr(other, season) for season in SEASONS},
            }
        )
    frame = pd.DataFrame(rows)
    susceptance = operating_voltage_kv(frame["voltage_kv"]) ** 2 / frame["reactance_ohm"]
    return frame.assign(susceptance_mw_per_rad=susceptance).sort_values(
        "branch_id", ignore_index=True
    )


def _branch_ids(branches: list[Branch]) -> list[str]:
    """The EIC; the name where that is missing or shared; and a number where that is too."""
    shared = Counter(branch.eics[:1] for branch in branches)
    ids, used = [], Counter[str]()
    for branch in branches:
        text = branch.eics[0] if branch.eics and shared[branch.eics[:1]] == 1 else branch.name
        used[text] += 1
        ids.append(text if used[text] == 1 else f"{text} #{used[text]}")
    return ids


def _circuits(draft: Draft) -> Ints:
    """For each branch, the first of those that trip with it: a line's legs, or a DC link's ends."""
    numbers = {branch: number for number, branch in enumerate(draft.branches)}
    pairs = []
    for node, branches in draft.branches_at().items():
        station = draft.stations[node.station]
        # A joint of GridKit may hold several circuits, and nothing tells them apart.
        is_fork = station.is_junction and len(branches) <= 3
        for position, first in enumerate(branches):
            for second in branches[position + 1 :]:
                is_parallel = first.far_end(node) == second.far_end(node)
                if not is_parallel and (
                    (is_fork and first.tso) or set(first.eics) & set(second.eics)
                ):
                    pairs.append((numbers[first], numbers[second]))
    stubs = [branch for branch in draft.branches if branch.end.part == HVDC_PART]
    pairs += [
        (numbers[first], numbers[second])
        for first, second in combinations(stubs, 2)
        if set(first.eics) & set(second.eics) or set(first.names) & set(second.names)
    ]
    parts = components(len(numbers), pairs)
    return np.unique(parts, return_index=True)[1][parts]
