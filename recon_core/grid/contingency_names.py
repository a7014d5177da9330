"""A contingency's name, which JAO makes by joining the names of its branches with blanks."""

import re

from recon_core.grid.finding import Found, Mention
from recon_core.grid.labels import Label
from recon_core.grid.lookup import Lookup
from recon_core.grid.names import BranchName, station_key
from recon_core.grid.orientation import shared_ends
from recon_core.grid.transformer_names import says_transformer

_SEPARATOR = re.compile(r"\s[+&]\s|;")
_DASH = re.compile(r"[-–](?=\s*[^\W\d])")
_LEG = re.compile(r"Y\s*[-–][^()]+\(", re.IGNORECASE)
_UNIT = re.compile(r"(PST|TR)\b", re.IGNORECASE)
# What may stand before a line's first station.
_PREFIX = re.compile(r"((L|LIT)\s+)?\d{3}\s?kV(\s+N0\s+\d)?\s+$", re.IGNORECASE)
_LONGEST_STATION_WORDS = 5


def branch_names(lookup: Lookup, text: str) -> list[str]:
    """The names in a contingency's: each TSO's for a tie-line, each leg's, and each circuit's."""
    if BranchName.of(text).key in lookup.by_name:
        return [text]
    names = []
    for part in _SEPARATOR.split(text):
        start = 0
        for word in re.finditer(r"(?<=\s)\S", part):
            before, after = part[start : word.start()], part[word.start() :]
            prefix = _PREFIX.search(before)
            before = before[: prefix.start()] if prefix else before
            if _is_whole(lookup, before) and _starts_a_name(lookup, before, after):
                names.append(before.strip())
                start += len(before)
        names.append(part[start:].strip())
    return list(dict.fromkeys(names))


def without_second_names(results: list[tuple[Mention, Found]]) -> list[Found]:
    """Less the unmatched and the doubtful names that only repeat a branch which was found."""
    kept: list[tuple[Mention, Found]] = []
    for mention, found in sorted(results, key=lambda result: -result[1].confidence):
        is_sure = found.branch and not found.is_doubtful
        if is_sure or not any(_repeats(mention, *other) for other in kept):
            kept.append((mention, found))
    return [found for _, found in kept]


def _is_whole(lookup: Lookup, name: str) -> bool:
    if name.count("(") != name.count(")") or name.rstrip().endswith(("-", "–")):
        return False
    if re.match(r"\s*Y\s*[-–]", name) and "(" not in name:
        return False
    is_unit = says_transformer(name) and bool(lookup.buses_named(name, False))
    return is_unit or bool(_DASH.search(re.sub(r"^\W*N-\d", "", name)))


def _starts_a_name(lookup: Lookup, before: str, after: str) -> bool:
    if _LEG.match(after):
        return True
    dash = _DASH.search(after)
    first = after[: dash.start()] if dash else after
    if _UNIT.match(after):
        return bool(lookup.buses_named(" ".join(first.split()[:_LONGEST_STATION_WORDS]), False))
    if not dash:
        # A unit whose name starts with its station: Mikulowa AT1 Mikulowa AT2.
        return says_transformer(after) and after.split()[0] == before.split()[0]
    station = re.sub(r"\s+[12]?\s*$", "", first)
    # The middle one of three stations in a name can have several words.
    if lookup.is_station(re.split(r"[-–]", before)[-1] + station):
        return False
    is_repeated = len(station_key(station)) > 3 and station_key(station) in station_key(before)
    is_word = station[:1].isalpha() and len(station.split()) <= _LONGEST_STATION_WORDS
    return is_word and (lookup.is_station(station) or is_repeated)


def _repeats(mention: Mention, other: Mention, found: Found) -> bool:
    """Whether a name is the other TSO's for a tie-line, or another for the same circuit."""
    if found.branch is None:
        return False
    own, others = (Label.of(m.name or "", *found.branch.stations) for m in (mention, other))
    is_same_route = shared_ends(mention.stations, found.branch) == 2
    if own.is_ordinal and others.is_ordinal:
        return is_same_route and not own.contradicts(others)
    if is_same_route:
        return found.branch.kind == "tie_line" or not own.contradicts(others)
    words = [set(BranchName.of(m.name or "").words) for m in (mention, other)]
    return bool(own) and own == others and 2 * len(words[0] & words[1]) > len(words[0])
