"""Finds the branch that one published name means. No match is better than a wrong one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

from rapidfuzz import fuzz

from recon_core.grid.electrical import level_kv
from recon_core.grid.labels import Label, circuit_codes
from recon_core.grid.lookup import Listed, Lookup
from recon_core.grid.names import BranchName, stated_voltage_kv, stations_in
from recon_core.grid.operators import operator_name
from recon_core.grid.orientation import shared_ends
from recon_core.grid.transformer_names import transformers_named, with_station_once

_CONFIDENCE = {
    "eic": 1.0,
    "eic_and_stations": 0.95,
    "name": 0.9,
    "stations": 0.8,
    "transformer": 0.8,
    "fuzzy": 0.6,
    "circuit": 0.6,
}
# The factor for a match that could as well be a parallel circuit, or that the stations belie.
_DOUBT = 0.75
_SAME_NAME, _NEAR_NAME = 90, 45


@dataclass(frozen=True)
class Mention:
    """What a publication says of a branch. Any part can be missing."""

    name: str | None = None
    eic: str | None = None
    substation_from: str | None = None
    substation_to: str | None = None
    tso: str | None = None
    is_outage: bool = False

    @property
    def stations(self) -> list[str]:
        """From and to: the stated stations, or else those in the name."""
        if self.substation_from and self.substation_to:
            return [self.substation_from, self.substation_to]
        return stations_in(self.name or "")[:2]


@dataclass(frozen=True)
class Found:
    branch: Listed | None
    method: str
    confidence: float
    candidates: str | None = None
    is_doubtful: bool = False


def find(lookup: Lookup, mention: Mention) -> Found:
    """By EIC, with the stations where several branches share it; then by name, ever looser."""
    if coded := lookup.by_eic.get((mention.eic or "").strip().upper()):
        branch = max(coded, key=lambda branch: _agreement(mention, branch))
        is_belied = len(mention.stations) == 2 and not shared_ends(mention.stations, branch)
        return _found(branch, "eic" if len(coded) == 1 else "eic_and_stations", is_belied)
    for rule in (_by_name, _as_transformer, _as_leg, _between_stations, _by_circuit_code):
        if found := rule(lookup, mention):
            return found
    nearest = lookup.nearest(mention.name or " - ".join(mention.stations))
    alike = [branch for branch, likeness in nearest if likeness >= _SAME_NAME]
    alike = [branch for branch in _plausible(mention, alike) if _is_misspelt(mention, branch)]
    if len(alike) == 1:
        return _found(alike[0], "fuzzy", False)
    listed = "; ".join(
        f"{b.title} [{b.branch_id}]" for b, likeness in nearest if likeness >= _NEAR_NAME
    )
    return Found(None, "unmatched", 0.0, listed or None)


def _by_name(lookup: Lookup, mention: Mention) -> Found | None:
    name = BranchName.of(mention.name or "")
    named = _plausible(mention, lookup.by_name.get(name.key, [])) if name.words else []
    named = _best(named, lambda branch: shared_ends(mention.stations, branch))
    return _one_of(named, mention, "name")


def _as_transformer(lookup: Lookup, mention: Mention) -> Found | None:
    units = transformers_named(lookup, mention.name or "")
    plain = replace(mention, name=with_station_once(mention.name or ""))
    return _one_of(_plausible(mention, units), plain, "transformer")


def _as_leg(lookup: Lookup, mention: Mention) -> Found | None:
    """The leg at a Y-name's first station, of the line that reaches most of its other ones."""
    if not BranchName.of(mention.name or "").lead:
        return None
    lead, *others = (lookup.buses_named(name, False) for name in stations_in(mention.name or ""))

    def reached(leg: Listed) -> int:
        buses = {bus for other in lookup.by_circuit[leg.circuit] for bus in other.buses}
        return sum(bool(buses & station) for station in others)

    legs = [b for b in lookup.at_buses(lead) if b.is_named and not lookup.is_two_ended(b)]
    legs = _best([leg for leg in legs if leg.is_line and reached(leg)], reached)
    return _one_of(_best_labelled(mention, _plausible(mention, legs)), mention, "stations")


def _between_stations(lookup: Lookup, mention: Mention) -> Found | None:
    is_leg = bool(BranchName.of(mention.name or "").lead)
    for fuzzy in (False, True) if len(mention.stations) == 2 else ():
        starts, ends = (lookup.buses_named(station, fuzzy) for station in mention.stations)
        if lines := [line for line, _ in lookup.between(starts, ends)]:
            # A leg of a three-ended line is not the plain line that runs beside it.
            alike = [line for line in lines if not (is_leg and lookup.is_two_ended(line))]
            fitting = _best_labelled(mention, _plausible(mention, alike))
            return _one_of(fitting, mention, "fuzzy" if fuzzy else "stations")
    return None


def _by_circuit_code(lookup: Lookup, mention: Mention) -> Found | None:
    """A circuit keeps its number when a new station is cut into it, or one end is renamed."""
    codes = circuit_codes(mention.name or "")
    if mention.eic or not codes or BranchName.of(mention.name or "").lead:
        return None
    ends = [lookup.buses_named(station, False) for station in mention.stations]
    lines = [
        line
        for line in lookup.at_buses(set[str]().union(*ends))
        if line.is_line and line.is_named and lookup.is_two_ended(line)
        if any(codes <= circuit_codes(name) for name in line.names)
    ]
    lines = _best_labelled(mention, _plausible(mention, lines))
    # A circuit can run on beyond a station under the same number.
    lines = [line for line in lines if lookup.leads_towards(line, *ends)]
    is_one_circuit = len(lines) == 1 or (len(lines) == 2 and {*lines[0].buses} & {*lines[1].buses})
    return _found(lines[0], "circuit", False) if is_one_circuit else None


def _found(branch: Listed, method: str, is_doubtful: bool) -> Found:
    confidence = round(_CONFIDENCE[method] * (_DOUBT if is_doubtful else 1), 2)
    return Found(branch, method, confidence, is_doubtful=is_doubtful)


def _agreement(mention: Mention, branch: Listed) -> tuple[bool, int, float]:
    name = BranchName.of(mention.name or "")
    at_lead = bool(name.lead) and shared_ends([" ".join(name.lead)], branch) > 0
    return at_lead, shared_ends(mention.stations, branch), _likeness(name, branch)


def _likeness(name: BranchName, branch: Listed) -> float:
    others = map(BranchName.of, branch.names)
    return max(fuzz.token_sort_ratio(name.key, o.key) + (name.lead == o.lead) for o in others)


def _plausible(mention: Mention, branches: list[Listed]) -> list[Listed]:
    """Those at the voltage that the name states; the operator's own, if it has any of them."""
    if stated := stated_voltage_kv(mention.name or ""):
        branches = [branch for branch in branches if level_kv(stated) in branch.levels_kv]
    tso = operator_name(mention.tso or "")
    own = [branch for branch in branches if branch.tso == tso]
    return own if own and all(branch.kind != "tie_line" for branch in branches) else branches


def _labels(branch: Listed) -> list[Label]:
    """Each operator's label. A source that only numbers its branches has an empty one."""
    return [Label.of(name if branch.is_named else "", *branch.stations) for name in branch.names]


def _best_labelled(mention: Mention, lines: list[Listed]) -> list[Listed]:
    """The circuits whose label, by either operator, agrees best. Another label is another one."""
    scores = {}
    for line in lines:
        wanted, labels = Label.of(mention.name or "", *line.stations), _labels(line)
        label = reduce(or_, labels)
        shared = 0 if wanted.contradicts(label) else wanted.shared(label)
        # One operator may count a tie-line's circuits, where the other gives them no label.
        is_open = not wanted or not label or (wanted.is_ordinal and not all(labels))
        is_second_name = wanted.is_ordinal and any(own.is_ordinal for own in labels)
        # A published EIC that the grid lacks means another branch, unless the label says otherwise.
        is_open = is_open and not (is_second_name or (mention.eic and line.eics))
        if shared or (is_open and not wanted.has_other_route(label)):
            scores[line] = (shared, line.levels_kv[0])
    return _best(list(scores), scores.__getitem__)


def _is_misspelt(mention: Mention, branch: Listed) -> bool:
    """Whether two near names differ in their spelling alone, and not in their label or leg."""
    name, other = BranchName.of(mention.name or ""), BranchName.of(branch.title)
    same_leg = fuzz.ratio(" ".join(name.lead), " ".join(other.lead)) >= _SAME_NAME
    same_label = Label.of(mention.name or "") == Label.of(branch.title)
    return same_leg and same_label and len(name.words) == len(other.words)


def _best(branches: list[Listed], score: Callable[[Listed], Any]) -> list[Listed]:
    highest = max(map(score, branches), default=None)
    return [branch for branch in branches if score(branch) == highest]


def _one_of(circuits: list[Listed], mention: Mention, method: str) -> Found | None:
    """One of several that nothing tells apart, such that a line and its twin get different ones."""
    if not circuits:
        return None
    wanted = Label.of(mention.name or "", *circuits[0].stations)
    is_labelled = any(wanted.shared(label) for label in _labels(circuits[0]))
    # The operators list every circuit, so a third of two is none of them.
    is_beyond = wanted.is_ordinal and not is_labelled and wanted.rank >= len(circuits)
    if is_beyond and circuits[0].is_named and method != "name":
        return None
    ordered = sorted(circuits, key=lambda branch: (branch.names, branch.branch_id))
    # With no label to go by, the circuit that is out is not the one that is monitored.
    rank = -1 if mention.is_outage and not wanted else wanted.rank
    return _found(ordered[rank % len(ordered)], method, len(ordered) > 1)
