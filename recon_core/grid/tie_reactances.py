"""A tie-line's whole reactance, from its operators' rows.

Most operators list their share up to the border, and some the whole line.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from statistics import median
from typing import Any

from recon_core.grid.draft import Branch, Draft
from recon_core.grid.electrical import line_ohm
from recon_core.grid.tie_lines import Half

# A row with about twice the other's reactance is the whole line, and the other its half.
_ABOUT_TWICE = (1.7, 2.4)
# The map is too rough to judge the length of a line with less reactance than this.
_SHORT_OHM = 5.0
# A lone row's reactance, as a share of what is typical of the distance between the stations.
_WHOLE_SHARE, _SCRAP_SHARE = 0.9, 1 / 6


def set_tie_reactances(draft: Draft, ties: dict[Branch, list[Half]]) -> None:
    """Add two shares, keep a row that is the whole line, and double a lone share."""
    stated = {
        tie: [half.row for half in halves if half.row.reactance_ohm > 0]
        for tie, halves in ties.items()
    }
    list_the_whole = _operators_that_list_the_whole(stated.values())
    for tie, rows in stated.items():
        if not rows:
            continue
        largest = max(rows, key=lambda row: row.reactance_ohm)
        ratio = largest.reactance_ohm / min(row.reactance_ohm for row in rows)
        is_whole = largest.tso in list_the_whole or _ABOUT_TWICE[0] < ratio < _ABOUT_TWICE[1]
        tie.reactance_ohm = sum(row.reactance_ohm for row in ([largest] if is_whole else rows))
        tie.length_km = sum(row.length_km for row in ([largest] if is_whole else rows))
        if len(rows) == 1 and not is_whole:
            _complete_lone_share(draft, tie)


def _operators_that_list_the_whole(lines: Iterable[list[Any]]) -> set[str]:
    ratios = defaultdict(list)
    for rows in lines:
        for own, other in permutations(rows, 2):
            ratios[own.tso].append(own.reactance_ohm / other.reactance_ohm)
    return {tso for tso, own in ratios.items() if median(own) > _ABOUT_TWICE[0]}


def _complete_lone_share(draft: Draft, tie: Branch) -> None:
    """A leg to a fork is whole, and so is a row that is enough for all the way."""
    typical_ohm = line_ohm(tie.start.level_kv, draft.span_km(*tie.ends))
    share = tie.reactance_ohm / typical_ohm if typical_ohm > _SHORT_OHM else 1 / 2
    if share > _WHOLE_SHARE or any(draft.stations[node.station].is_junction for node in tie.ends):
        return
    tie.reactance_ohm = typical_ohm if share < _SCRAP_SHARE else 2 * tie.reactance_ohm
    tie.length_km *= 2
    tie.is_estimated = True
