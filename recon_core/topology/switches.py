"""The topology as a frame, with a row for each hour and switch, and its switches as cuts.

``kind`` is outage, with its ``branch_id``, or split, with the ``bus_id`` and the JSON list of the
``moved_branches`` that run on a busbar of their own. ``switch_id`` stands for all of these.
``probability`` is that of being out or split, and is 1 only for a listed outage. ``evidence`` is:

- listed: in a list of outages, as ``outage_id``, and not contradicted by the rows;
- inferred: shown by the day's rows;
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
SWITCH_COLUMNS = ["switch_id", "kind", "name", "branch_id", "bus_id", "moved_branches"]
_TYPES = {
    "mtu_utc": "datetime64[ns, UTC]",
    **dict.fromkeys(SWITCH_COLUMNS, "object"),
    "probability": "float64",
    "evidence": "object",
    "log_likelihood_ratio": "float64",
    "outage_id": "object",
}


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
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in _TYPES.items()})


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
    records = []
    for bus, branches in switches:
        named = " + ".join(str(ids[b] if pd.isna(names[b]) else names[b]) for b in branches)
        if len(branches) == 1:
            records.append((ids[branches[0]], OUTAGE, named, ids[branches[0]], None, None))
        else:
            moved = sorted(ids[list(branches)])
            switch_id, text = f"{bus_ids[bus]}: {' + '.join(moved)}", json.dumps(moved)
            records.append((switch_id, SPLIT, f"{bus_ids[bus]}: {named}", None, bus_ids[bus], text))
    return pd.DataFrame(records, columns=SWITCH_COLUMNS, dtype=object)


def cuts_of(grid: Grid, switches: pd.DataFrame) -> sparse.csr_array:
    """Each switch's cut, of shape (switches, branches). It is empty if this grid lacks a part."""
    position = {branch_id: n for n, branch_id in enumerate(grid.branches["branch_id"].tolist())}
    starts, ends = (grid.branches[end].to_numpy() for end in ("from_bus", "to_bus"))
    rows, columns, signs = [], [], []
    parts = (switches[name].tolist() for name in ("kind", "branch_id", "bus_id", "moved_branches"))
    for row, (kind, branch_id, bus_id, moved) in enumerate(zip(*parts, strict=True)):
        names = [branch_id] if kind == OUTAGE else json.loads(moved)
        branches = [position[name] for name in names if name in position]
        sides = [
            1.0 if kind == OUTAGE else float(starts[b] == bus_id) - float(ends[b] == bus_id)
            for b in branches
        ]
        if len(branches) == len(names) and all(sides):
            rows += [row] * len(branches)
            columns += branches
            signs += sides
    entries = np.array(signs, float), (np.array(rows, int), np.array(columns, int))
    return sparse.csr_array(entries, shape=(len(switches), len(position)))


def switches_of(grid: Grid, switches: pd.DataFrame) -> dict[str, Switch]:
    """By switch_id, for those that lie in this grid."""
    cuts = cuts_of(grid, switches)
    buses = pd.Index(grid.buses["bus_id"]).get_indexer(switches["bus_id"])
    moved = np.split(cuts.indices, cuts.indptr[1:-1]) if len(switches) else []
    return {
        switch_id: Switch(int(bus), tuple(sorted(branches.tolist())))
        for switch_id, bus, branches in zip(switches["switch_id"], buses, moved, strict=True)
        if len(branches)
    }


def open_counts(topology: pd.DataFrame) -> dict[str, int]:
    """How many branches are more likely out than not at some hour, and how many busbars split."""
    kinds = topology[topology["probability"] >= 1 / 2].drop_duplicates("switch_id")["kind"]
    return {f"{kind}s": int((kinds == kind).sum()) for kind in (OUTAGE, SPLIT)}
