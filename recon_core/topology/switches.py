"""The topology as a frame, with a row for each hour and switch, and its switches as cuts.

``kind`` is outage, with its ``branch_id``, or split, with the ``bus_id`` and the JSON list of the
``moved_branches`` that run on a busbar of their own. ``switch_id`` stands for all of these.
``probability`` is that of being out or split, and is 1 only for a listed outage. ``evidence`` is:

- listed: in a list of outages, as ``outage_id``, and not contradicted by the rows;
- inferred: the day's rows speak for it;
- carried: shown on another day, and this day's rows, if any, say little;
- contradicted: listed or shown on another day, but this day's rows speak against it.

``log_likelihood_ratio`` is what the day's rows say for it, and is null on a day with none.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.grid.model import Grid

OUTAGE, SPLIT = "outage", "split"
LISTED, INFERRED, CARRIED, CONTRADICTED = "listed", "inferred", "carried", "contradicted"
SHARE_MOVED = 1 / 2
SWITCH_COLUMNS = ["switch_id", "kind", "name", "branch_id", "bus_id", "moved_branches"]
_TYPES = {
    "mtu_utc": "datetime64[ns, UTC]",
    **dict.fromkeys(SWITCH_COLUMNS, "object"),
    "probability": "float64",
    "evidence": "object",
    "log_likelihood_ratio": "float64",
    "outage_id": "object",
}
_EMPTY = pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in _TYPES.items()})


class Switch(NamedTuple):
    """By position in a grid: a split's bus and moved branches, or −1 and the branch that is out."""

    bus: int
    branches: tuple[int, ...]

    @property
    def is_split(self) -> bool:
        return len(self.branches) > 1


def outage(branch: int) -> Switch:
    return Switch(-1, (int(branch),))


def no_topology() -> pd.DataFrame:
    return _EMPTY.copy()


def joined(parts: Sequence[pd.DataFrame | None]) -> pd.DataFrame:
    """The parts as one topology frame, with all of its columns and no others."""
    filled = [
        part.reindex(columns=list(_TYPES)).astype(_TYPES)
        for part in parts
        if part is not None and len(part)
    ]
    return pd.concat(filled, ignore_index=True) if filled else no_topology()


def describe(grid: Grid, switches: Sequence[Switch]) -> pd.DataFrame:
    """SWITCH_COLUMNS for each switch."""
    ids, bus_ids = grid.branches["branch_id"].to_numpy(), grid.buses["bus_id"].to_numpy()
    names = grid.branches.get("name", grid.branches["branch_id"]).to_numpy()
    records: list[tuple[str | None, ...]] = []
    for bus, branches in switches:
        named = " + ".join(str(ids[b] if pd.isna(names[b]) else names[b]) for b in branches)
        if len(branches) == 1:
            records.append((ids[branches[0]], OUTAGE, named, ids[branches[0]], None, None))
        else:
            moved = sorted(ids[list(branches)])
            switch_id, text = f"{bus_ids[bus]}: {' + '.join(moved)}", json.dumps(moved)
            records.append((switch_id, SPLIT, f"{bus_ids[bus]}: {named}", None, bus_ids[bus], text))
    return pd.DataFrame(records, columns=SWITCH_COLUMNS, dtype=object)


def switches_of(grid: Grid, switches: pd.DataFrame) -> dict[str, Switch]:
    """By switch_id, for those that lie wholly in this grid."""
    position = {branch_id: n for n, branch_id in enumerate(grid.branches["branch_id"].tolist())}
    ends = grid.branches[["from_bus", "to_bus"]].to_numpy()
    buses = pd.Index(grid.buses["bus_id"]).get_indexer(switches["bus_id"])
    found = {}
    for bus, row in zip(buses, switches.itertuples(), strict=True):
        names = [row.branch_id] if row.kind == OUTAGE else json.loads(row.moved_branches)
        branches = sorted(position.get(name, -1) for name in names)
        is_at_bus = row.kind == OUTAGE or (ends[branches] == row.bus_id).any(axis=1).all()
        if branches[0] >= 0 and is_at_bus:
            found[row.switch_id] = Switch(int(bus), tuple(branches))
    return found


def cuts_of(grid: Grid, switches: pd.DataFrame) -> sparse.csr_array:
    """Each switch's cut, of shape (switches, branches). It is empty if this grid lacks a part.

    Nothing says how a split shares the bus's own injection, so each busbar takes half: its cut
    holds the flow out along the moved branches equal to that along the others.
    """
    found, buses = switches_of(grid, switches), pd.Index(grid.buses["bus_id"])
    starts, ends = (buses.get_indexer(grid.branches[end]) for end in ("from_bus", "to_bus"))
    cuts = sparse.lil_array((len(switches), len(starts)))
    for row, switch in enumerate(map(found.get, switches["switch_id"])):
        if switch and switch.is_split:
            sides = 1.0 * (starts == switch.bus) - (ends == switch.bus)
            (at_bus,) = np.nonzero(sides)
            cuts[row, at_bus] = sides[at_bus] * (np.isin(at_bus, switch.branches) - SHARE_MOVED)
        elif switch:
            cuts[row, switch.branches[0]] = 1.0
    return cuts.tocsr()


def open_counts(topology: pd.DataFrame) -> dict[str, int]:
    """How many branches are more likely out than not at some hour, and how many busbars split."""
    kinds = topology[topology["probability"] >= 1 / 2].drop_duplicates("switch_id")["kind"]
    return {f"{kind}s": int((kinds == kind).sum()) for kind in (OUTAGE, SPLIT)}
