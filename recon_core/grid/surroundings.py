"""Joins GridKit's grid to one that stops at its borders, since loop flows do not."""

from collections import defaultdict
from collections.abc import Iterable

from recon_core.grid.draft import Branch, Draft, Node
from recon_core.grid.electrical import transformer_ohm
from recon_core.grid.geography import PlaceIndex
from recon_core.grid.gridkit import SOURCE
from recon_core.grid.names import station_key

# The ENTSO-E map is schematic: it draws a station up to this far from its place.
_REACH_KM = 45.0
_CANDIDATES = 8
_LEVELS_KV = (380, 300, 220)


def surround(draft: Draft, outer: Draft, covered: set[str], *, is_complete: bool) -> None:
    """Add what ``outer`` has beyond the ``covered`` zones, and hang the ends abroad on it.

    A border that the draft does not cross at all takes its crossings from ``outer``. Unless the
    draft's list of tie-lines ``is_complete``, so does every bus abroad that it does not reach.
    """
    own_stations, own_nodes = dict(draft.stations), list(draft.branches_at())
    draft.stations |= outer.stations

    def is_covered(node: Node) -> bool:
        return draft.stations[node.station].zone in covered

    beyond = _Finder(draft, (node for node in outer.branches_at() if not is_covered(node)))
    _hang(draft, [node for node in own_nodes if not is_covered(node)], beyond)
    # A station abroad that has no branch lends its name, so that published names can find it.
    for key, station in own_stations.items():
        if station.zone not in covered and (twin := beyond.twin_of(Node(key, _LEVELS_KV[0]))):
            _name_after(draft, twin, key)

    crossed = {_border(draft, branch) for branch in draft.branches}
    reached = draft.branches_at()
    within = _Finder(draft, filter(is_covered, own_nodes))
    for branch in outer.branches:
        inner_ends = [node for node in branch.ends if is_covered(node)]
        is_listed = _border(draft, branch) in crossed and (
            is_complete or any(node in reached for node in branch.ends)
        )
        if not inner_ends:
            draft.branches.append(branch)
        elif len(inner_ends) == 1 and not is_listed and (twin := within.twin_of(inner_ends[0])):
            branch.move(inner_ends[0], twin)
            draft.branches.append(branch)


def prune_dead_ends(draft: Draft, market_zones: Iterable[str]) -> None:
    """Nothing injects outside the market, so GridKit's dead ends there carry no flow."""
    zones = set(market_zones)
    at = draft.branches_at()
    waiting, pruned = list(at), []
    while waiting:
        node = waiting.pop()
        branches = at[node]
        far_ends = {branch.far_end(node) for branch in branches}
        is_outside = draft.stations[node.station].zone not in zones
        if len(far_ends) == 1 and is_outside and all(b.source == SOURCE for b in branches):
            far = far_ends.pop()
            at[far], at[node] = [branch for branch in at[far] if branch not in branches], []
            pruned += branches
            waiting.append(far)
    draft.remove(pruned)


def _hang(draft: Draft, ends: list[Node], beyond: "_Finder") -> None:
    """Merge each end with its twin, or else join it by a transformer to one at another level."""
    moves = {}
    for node in ends:
        name = f"{draft.stations[node.station].name or node.station} {node.level_kv} kV"
        others = (beyond.twin_of(node._replace(level_kv=level)) for level in _LEVELS_KV)
        if twin := beyond.twin_of(node):
            moves[node] = twin
            _name_after(draft, twin, node.station)
        elif twin := next(filter(None, others), None):
            ohm = transformer_ohm(node.level_kv, twin.level_kv)
            draft.branches.append(
                Branch((name,), node, twin, "transformer", SOURCE, ohm, is_estimated=True)
            )
        else:
            draft.note("dead_end", name, "It has no place, or GridKit has no bus near it.")
    draft.rewire(moves)


def _name_after(draft: Draft, twin: Node, station: str) -> None:
    named = draft.stations[twin.station]
    named.name = named.name or draft.stations[station].name


def _border(draft: Draft, branch: Branch) -> frozenset[str | None]:
    return frozenset(draft.stations[node.station].zone for node in branch.ends)


class _Finder:
    """Finds, among some buses, the one that another source knows under another id."""

    def __init__(self, draft: Draft, nodes: Iterable[Node]) -> None:
        self._stations = draft.stations
        self._nodes = defaultdict(list)
        places = defaultdict(list)
        for node in nodes:
            if place := draft.stations[node.station].place:
                self._nodes[node.level_kv].append(node)
                places[node.level_kv].append(place)
        self._indices = {level: PlaceIndex(own) for level, own in places.items()}

    def twin_of(self, node: Node) -> Node | None:
        """A near bus of that voltage: of that name, or else the nearest station in that zone."""
        station = self._stations[node.station]
        if station.place is None or node.level_kv not in self._indices:
            return None
        distances, positions = self._indices[node.level_kv].nearest([station.place], _CANDIDATES)
        near = [self._nodes[node.level_kv][n] for n in positions[distances < _REACH_KM]]
        key = station_key(station.name or "")
        for twin in near:
            if key and key == station_key(self._stations[twin.station].name or ""):
                return twin
        near = [twin for twin in near if station.zone in (None, self._stations[twin.station].zone)]
        return min(near, key=lambda twin: self._stations[twin.station].is_junction, default=None)
