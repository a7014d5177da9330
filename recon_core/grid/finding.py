"""Finds the branch that one published name means. No match is better than a wrong one."""

from dataclasses import dataclass

from rapidfuzz import fuzz

from recon_core.grid.electrical import level_kv
from recon_core.grid.lookup import Listed, Lookup
from recon_core.grid.names import BranchName, stated_voltage_kv, stations_in
from recon_core.grid.operators import operator_name
from recon_core.grid.orientation import shared_ends

_CONFIDENCE = {"eic": 1.0, "eic_and_stations": 0.95, "name": 0.9, "stations": 0.8, "fuzzy": 0.6}
# The factor for a match that could as well be a parallel circuit, or that the stations belie.
_DOUBT = 0.75
_SAME_NAME, _NEAR_NAME = 90, 45
# The colours and compass points that stand for the second of two unlabelled circuits.
_SECOND_OF_TWO = {"white", "yellow", "green", "s", "b"}


@dataclass(frozen=True)
class Mention:
    """What a publication says of a branch. Any part can be missing."""

    name: str | None = None
    eic: str | None = None
    substation_from: str | None = None
    substation_to: str | None = None
    tso: str | None = None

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


def find(lookup: Lookup, mention: Mention) -> Found:
    """By EIC, with the stations where several branches share it; then by name, ever looser."""
    if coded := lookup.by_eic.get((mention.eic or "").strip().upper()):
        branch = max(coded, key=lambda branch: _agreement(mention, branch))
        is_belied = len(mention.stations) == 2 and not shared_ends(mention.stations, branch)
        return _found(branch, "eic" if len(coded) == 1 else "eic_and_stations", is_belied)
    name = BranchName.of(mention.name or "")
    if name.words and (named := _plausible(mention, lookup.by_name.get(name.key, []))):
        return _found(_one_of(named, name.label()), "name", len(named) > 1)
    for fuzzy in (False, True) if len(mention.stations) == 2 else ():
        starts, ends = (lookup.buses_named(station, fuzzy) for station in mention.stations)
        lines = [line for line, _ in lookup.between(starts, ends)]
        # A leg of a three-ended line is not the plain line that runs beside it.
        alike = [line for line in lines if not (name.lead and lookup.is_two_ended(line))]
        if fitting := _best_labelled(mention, _plausible(mention, alike)):
            chosen = _one_of(fitting, name.label(*fitting[0].stations))
            return _found(chosen, "fuzzy" if fuzzy else "stations", len(fitting) > 1)
        if lines:
            break
    nearest = lookup.nearest(mention.name or " - ".join(mention.stations))
    alike = [branch for branch, likeness in nearest if likeness >= _SAME_NAME]
    alike = [branch for branch in _plausible(mention, alike) if _is_misspelt(name, branch)]
    if len(alike) == 1:
        return _found(alike[0], "fuzzy", False)
    listed = "; ".join(
        f"{b.title} [{b.branch_id}]" for b, likeness in nearest if likeness >= _NEAR_NAME
    )
    return Found(None, "unmatched", 0.0, listed or None)


def _found(branch: Listed, method: str, is_doubtful: bool) -> Found:
    return Found(branch, method, round(_CONFIDENCE[method] * (_DOUBT if is_doubtful else 1), 2))


def _agreement(mention: Mention, branch: Listed) -> tuple[bool, int, float]:
    name = BranchName.of(mention.name or "")
    at_lead = bool(name.lead) and shared_ends([" ".join(name.lead)], branch) > 0
    others = [BranchName.of(other) for other in branch.names]
    likeness = max(
        fuzz.token_sort_ratio(name.key, other.key) + (name.lead == other.lead) for other in others
    )
    return at_lead, shared_ends(mention.stations, branch), likeness


def _plausible(mention: Mention, branches: list[Listed]) -> list[Listed]:
    """Those at the voltage that the name states; the operator's own, if it has any of them."""
    if stated := stated_voltage_kv(mention.name or ""):
        branches = [branch for branch in branches if level_kv(stated) in branch.levels_kv]
    tso = operator_name(mention.tso or "")
    own = [branch for branch in branches if branch.tso == tso]
    return own if own and all(branch.kind != "tie_line" for branch in branches) else branches


def _labels(branch: Listed) -> frozenset[str]:
    """Every operator's label. A source that only numbers its branches has none."""
    if not branch.is_named:
        return frozenset()
    return frozenset().union(
        *(BranchName.of(name).label(*branch.stations) for name in branch.names)
    )


def _best_labelled(mention: Mention, lines: list[Listed]) -> list[Listed]:
    """The circuits whose label agrees best. One with another label is another circuit."""
    name = BranchName.of(mention.name or "")
    scores = {}
    for line in lines:
        wanted, label = name.label(*line.stations), _labels(line)
        numbers = [{word for word in words if word.isdigit()} for words in (wanted, label)]
        if (wanted and label and not wanted & label) or (
            all(numbers) and not numbers[0] & numbers[1]
        ):
            continue
        # A published EIC that the grid lacks means another branch, unless the label says otherwise.
        if not (mention.eic and line.eics) or wanted & label:
            scores[line] = (len(wanted & label), line.levels_kv[0])
    return [line for line, score in scores.items() if score == max(scores.values())]


def _is_misspelt(name: BranchName, branch: Listed) -> bool:
    """Whether two near names differ in their spelling alone, and not in their label or leg."""
    other = BranchName.of(branch.title)
    same_leg = fuzz.ratio(" ".join(name.lead), " ".join(other.lead)) >= _SAME_NAME
    return same_leg and name.label() == other.label() and len(name.words) == len(other.words)


def _one_of(circuits: list[Listed], label: frozenset[str]) -> Listed:
    """One of several that nothing tells apart, such that a line and its twin get different ones."""
    numbers = [int(word) for word in label if word.isdigit()]
    if numbers:
        rank = sum(numbers) - 1
    elif label & _SECOND_OF_TWO:
        rank = 1
    else:
        rank = 0
    return sorted(circuits, key=lambda branch: branch.branch_id)[rank % len(circuits)]
