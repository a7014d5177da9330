"""Ways to hide published rows from a fit.

A branch is hidden as one: in both directions, and under the name of each TSO that lists it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Ints
from recon_core.delivery import delivery_dates
from recon_core.grid.model import Matches

_HIDDEN_POINTS = 0.15
_LEAST_POINTS_IN_AN_HOUR = 8
_LEAST_POINTS_OF_A_PAIR = 50
_HOURS_FOR_EACH_POINT_OF_A_PAIR = 100
_HIDDEN_SHARE = 0.2
_SCORED_SHARE_OF_NEW_HOURS = 0.25
_GAP_HOURS = 8
_MOST_HOURS_AHEAD = 24
_MOST_DAYS_AHEAD = 7
_BLACKOUT_HOURS = 3


@dataclass(frozen=True)
class Places:
    """For each network row, whole numbers that say where and when it lies.

    A ``pair`` is a branch under a contingency, and a ``point`` a pair at an hour.
    """

    branch: Ints
    pair: Ints
    hour: Ints
    day: Ints
    point: Ints
    is_redundant: Bools

    @classmethod
    def of(cls, rows: pd.DataFrame, matches: Matches) -> "Places":
        matched = rows["element_key"].map(matches.elements.set_index("element_key")["branch_id"])
        branch = pd.factorize(matched.combine_first(_own_branch_name(rows)))[0]
        pair = _combined(branch, pd.factorize(rows["contingency_key"])[0])
        hour = ((rows["mtu_utc"] - rows["mtu_utc"].min()) // pd.Timedelta(hours=1)).to_numpy()
        is_redundant = rows["presolved"].isin([False]).to_numpy()
        day = pd.factorize(delivery_dates(rows["mtu_utc"]), sort=True)[0]
        return cls(branch, pair, hour, day, _combined(pair, hour), is_redundant)


@dataclass(frozen=True)
class Fold:
    """``hidden`` rows are scored. ``late`` ones reach the daily refit, but not the calibration."""

    hidden: Bools
    late: Bools

    @classmethod
    def hiding(cls, hidden: Bools) -> "Fold":
        return cls(hidden, np.zeros_like(hidden))


@dataclass(frozen=True)
class Split:
    """A way to draw a fold. The paper also gives the errors on its two splits' fitted rows.

    One that ``hides_domains`` hides whole hours, whose limits are then scored too. In one that
    ``looks_ahead``, these come after all the shown ones.
    """

    description: str
    draw: Callable[[Places, np.random.Generator], Fold]
    is_the_papers: bool = False
    hides_domains: bool = False
    looks_ahead: bool = False


def _hide_rows(places: Places, rng: np.random.Generator) -> Fold:
    """Points in random order, as long as their pair and their hour keep enough others.

    The paper's thresholds are lowered for data that is shorter or thinner than its own.
    """
    _, firsts = np.unique(places.point, return_index=True)
    pairs, hours = places.pair[firsts], places.hour[firsts]
    of_pair, in_hour = np.bincount(pairs), np.bincount(hours)
    hour_count = np.count_nonzero(in_hour)
    least_of_pair = np.clip(
        hour_count // _HOURS_FOR_EACH_POINT_OF_A_PAIR, 1, _LEAST_POINTS_OF_A_PAIR
    )
    least_in_hour = np.clip(
        int((1 - _HIDDEN_POINTS) * len(firsts) / hour_count), 1, _LEAST_POINTS_IN_AN_HOUR
    )
    wanted = round(_HIDDEN_POINTS * len(firsts))
    hidden: list[int] = []
    for point in rng.permutation(len(firsts)):
        if len(hidden) == wanted:
            break
        pair, hour = pairs[point], hours[point]
        if of_pair[pair] > least_of_pair and in_hour[hour] > least_in_hour:
            of_pair[pair] -= 1
            in_hour[hour] -= 1
            hidden.append(point)
    return Fold.hiding(np.isin(places.point, hidden))


def _hide_hours(places: Places, rng: np.random.Generator) -> Fold:
    is_new = _some(places.hour, _HIDDEN_SHARE, rng)
    hidden = np.zeros_like(is_new)
    hidden[is_new] = _some(places.point[is_new], _SCORED_SHARE_OF_NEW_HOURS, rng)
    return Fold(hidden, is_new & ~hidden)


def _hide_pairs(places: Places, rng: np.random.Generator) -> Fold:
    return Fold.hiding(_some(places.pair, _HIDDEN_SHARE, rng))


def _hide_gaps(places: Places, rng: np.random.Generator) -> Fold:
    stretches = _combined(places.branch, places.hour // _GAP_HOURS)
    return Fold.hiding(_some(stretches, _HIDDEN_SHARE, rng))


def _hide_ahead(places: Places, rng: np.random.Generator) -> Fold:
    hours = np.unique(places.hour)
    shown = len(hours) - min(len(hours) // 3, _MOST_HOURS_AHEAD)
    return Fold.hiding(np.isin(places.hour, hours[shown:]))


def _hide_days(places: Places, rng: np.random.Generator) -> Fold:
    count = places.day.max() + 1
    return Fold.hiding(places.day >= count - np.clip(count // 3, 1, _MOST_DAYS_AHEAD))


def _hide_domains(places: Places, rng: np.random.Generator) -> Fold:
    return Fold.hiding(_some(places.hour // _BLACKOUT_HOURS, _HIDDEN_SHARE, rng))


def _hide_redundant(places: Places, rng: np.random.Generator) -> Fold:
    return Fold.hiding(places.is_redundant)


SPLITS = {
    "rows": Split("15 % of the rows hidden (the paper's first split)", _hide_rows, True),
    "hours": Split(
        "20 % of the hours kept from the calibration, and a quarter of their rows hidden "
        "(the paper's second split)",
        _hide_hours,
        True,
    ),
    "pairs": Split("20 % of the element-contingency pairs hidden at all hours", _hide_pairs),
    "gaps": Split("20 % of each branch's eight-hour stretches hidden", _hide_gaps),
    "ahead": Split(
        "the last third of the hours hidden, a day at most",
        _hide_ahead,
        hides_domains=True,
        looks_ahead=True,
    ),
    "days": Split(
        "the last third of the delivery days hidden, a week at most",
        _hide_days,
        hides_domains=True,
        looks_ahead=True,
    ),
    "domains": Split(
        "20 % of the three-hour stretches hidden whole", _hide_domains, hides_domains=True
    ),
    "presolved": Split("fitted on the presolved rows, and scored on the rest", _hide_redundant),
}


def _own_branch_name(rows: pd.DataFrame) -> pd.Series:
    return rows["cne_eic"].where(rows["cne_eic"].notna(), rows["element_key"])


def _combined(first: Ints, second: Ints) -> Ints:
    """Numbers from zero for the distinct combinations."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _some(groups: Ints, share: float, rng: np.random.Generator) -> Bools:
    """The rows of a random share of the groups."""
    distinct = np.unique(groups)
    return np.isin(groups, rng.choice(distinct, round(share * len(distinct)), replace=False))
