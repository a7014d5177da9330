"""Gives each phase shifter a bus of its own, between its station and its lines."""

from collections import defaultdict

from recon_core.grid.draft import Branch, Draft, Node
from recon_core.grid.names import station_key


def insert_shifters(draft: Draft) -> None:
    """Shifters that share their lines are in parallel. Each runs from its lines to the station,
    which is the way in which JAO's DIRECT passes through one."""
    waiting = defaultdict(list)
    for branch in draft.branches:
        if branch.start == branch.end and branch.kind in ("phase_shifter", "transformer"):
            waiting[branch.start].append(branch)
    at = draft.branches_at()
    for node, shifters in waiting.items():
        _assume_tie_lines(draft, shifters, at[node])
        banks = defaultdict(list)
        for shifter in shifters:
            banks[frozenset(set(shifter.in_series_with) & set(at[node]))].append(shifter)
        for lines, bank in banks.items():
            if lines:
                _insert(bank, lines, node)
            else:
                draft.remove(bank)
                for shifter in bank:
                    draft.note("dropped", shifter.name, "Nothing says with what it is in series.")


def _assume_tie_lines(draft: Draft, shifters: list[Branch], neighbours: list[Branch]) -> None:
    """A shifter whose line is not named controls the station's tie-lines: one each, or all."""
    unplaced = [s for s in shifters if s.kind == "phase_shifter" and not s.in_series_with]
    taken = {line for shifter in shifters for line in shifter.in_series_with}
    ties = [b for b in neighbours if b.kind == "tie_line" and b not in taken and not _is_stub(b)]
    if not ties:
        return
    unplaced.sort(key=lambda shifter: shifter.name)
    ties.sort(key=lambda tie: tie.name)
    for number, shifter in enumerate(unplaced):
        shifter.in_series_with = [ties[number]] if len(ties) == len(unplaced) else ties
        lines = ", ".join(line.name for line in shifter.in_series_with)
        draft.note("assumed", shifter.name, f"It is taken to be in series with {lines}.")


def _is_stub(branch: Branch) -> bool:
    return branch.start.station == branch.end.station


def _insert(bank: list[Branch], lines: frozenset[Branch], node: Node) -> None:
    own_bus = node._replace(part=min(station_key(shifter.name) for shifter in bank))
    for shifter in bank:
        shifter.start = own_bus
    for line in lines:
        line.move(node, own_bus)
