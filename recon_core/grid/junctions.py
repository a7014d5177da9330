"""Separates the buses that the workbook's names lump together."""

from collections import defaultdict
from collections.abc import Callable

from recon_core.grid.draft import Branch, Draft
from recon_core.grid.names import BranchName


def separate_junctions(draft: Draft) -> None:
    """Two three-ended lines can fork on one pylon, under one name, without touching."""
    for node, legs in draft.branches_at().items():
        if not draft.stations[node.station].is_junction:
            continue
        circuits = _circuits(legs, _by_eic) or _circuits(legs, _by_suffix)
        for label, circuit in circuits.items():
            for leg in circuit:
                leg.move(node, node._replace(part=label))


def separate_shared_stations(draft: Draft) -> None:
    """Where a tie-line ends at one name twice, each operator has a station of that name."""
    at = draft.branches_at()
    moved_for: dict[object, str] = {}
    for tie in draft.branches:
        if tie.kind == "tie_line" and tie.start == tie.end:
            node = tie.start
            tso = moved_for.setdefault(node, tie.tso or "")
            tie.start = node._replace(part=tso)
            for branch in at[node]:
                if branch.tso == tso and branch.kind != "tie_line":
                    branch.move(node, tie.start)


def _circuits(legs: list[Branch], label: Callable[[Branch], str]) -> dict[str, list[Branch]]:
    """The legs by label, if that gives several circuits and leaves no leg alone."""
    circuits = defaultdict(list)
    for leg in legs:
        circuits[label(leg)].append(leg)
    return circuits if len(circuits) > 1 and min(map(len, circuits.values())) > 1 else {}


def _by_eic(leg: Branch) -> str:
    return "".join(leg.eics[:1])


def _by_suffix(leg: Branch) -> str:
    """What follows the bracket in "Y-Oberzier (-Paffendorf - Sechtem) SECHTM N"."""
    name = next((name for name in leg.names if ")" in name), leg.name)
    return "".join(BranchName.of(name.rpartition(")")[2]).words)
