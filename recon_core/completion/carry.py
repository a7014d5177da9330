"""Values that no physics explains, carried from a group's published hours to its others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from recon_core.arrays import Floats, Ints
from recon_core.priors import COMPLETION
from recon_core.smoothing.kernels import delivery_days

_HOURS_IN_GROUP = 2**32


def ids(*columns: ArrayLike) -> Ints:
    """A number for each row of some columns, which is the same wherever its values are."""
    combined = np.zeros(np.shape(columns[0]), np.uint64)
    for column in columns:
        hashed = pd.util.hash_array(np.asarray(column), categorize=False)
        combined = combined * np.uint64(1_000_003) + hashed
    return combined.view(np.int64)


def ageing(hours: Floats, days: float) -> Floats:
    """1 − exp(−age / days), which rises from 0 to 1."""
    return -np.expm1(-hours / (24 * days))


@dataclass(frozen=True)
class Carried:
    """For each wanted row. Where its group has no value, that is NaN and the hours are infinite.

    ``since`` and ``until`` are the hours to the group's publications on each side, and ``source``
    the hour from which most of the value comes. ``sd`` is the standard deviation of that day's
    values, and ``step_variance`` that of a step at an unknown hour between the two sides.
    """

    value: Floats
    since: Floats
    until: Floats
    source: Floats
    sd: Floats
    step_variance: Floats

    @property
    def gap(self) -> Floats:
        return np.minimum(self.since, self.until)

    @property
    def staleness(self) -> Floats:
        """0 at a published hour, and towards 1 far from any."""
        return ageing(self.gap, COMPLETION.memory_hours / 24)

    @property
    def variance(self) -> Floats:
        return 2 * self.staleness * self.sd**2 + self.step_variance

    def or_else(self, other: "Carried") -> "Carried":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Carried(*(np.where(np.isnan(self.value), second, first) for first, second in pairs))


class History:
    """The published values of groups, by hour. Several at one hour count as their median."""

    def __init__(self, group: ArrayLike, hour: ArrayLike, values: ArrayLike) -> None:
        numbers = pd.Series(np.asarray(values, float)).dropna()
        codes, groups = pd.factorize(np.asarray(group)[numbers.index])
        hours = np.asarray(hour, np.int64)[numbers.index]
        places, days = (codes * _HOURS_IN_GROUP + time for time in (hours, delivery_days(hours)))
        known = numbers.groupby(places).median()
        self._groups = pd.Index(groups)
        self._places = np.concatenate([[-np.inf], known.index, [np.inf]])
        self._values = np.concatenate([[0.0], known, [0.0]])
        self._sds = np.pad(
            numbers.groupby(days).transform("std", ddof=0).groupby(places).first(), 1
        )

    def at(self, group: ArrayLike, hour: ArrayLike, interpolate: bool = True) -> Carried:
        """Interpolated, or else the last known value. Hours before the first have the first."""
        codes, hours = self._groups.get_indexer(np.asarray(group)), np.asarray(hour)
        place, places = codes * _HOURS_IN_GROUP + hours, self._places
        before, after = np.searchsorted(places, place, "right") - 1, np.searchsorted(places, place)
        since, until = (
            np.where(gap < _HOURS_IN_GROUP / 2, gap, np.inf)
            for gap in (place - places[before], places[after] - place)
        )
        both = np.isfinite(since + until) & (since > 0) & interpolate
        share = np.divide(since, since + until, out=np.isinf(since).astype(float), where=both)
        value = self._values[before] + share * (self._values[after] - self._values[before])
        value[np.isinf(since) & np.isinf(until)] = np.nan
        change = np.where(both, self._values[after] - self._values[before], 0.0)
        source = np.where(share > 0.5, hours + until, hours - since)
        return Carried(
            value,
            since,
            until,
            source,
            self._sds[np.where(share > 0.5, after, before)],
            share * (1 - share) * change**2,
        )


def looked_up(table: pd.Series, keys: ArrayLike, default: float | Floats) -> Floats:
    """The table's value for each key, or else the default."""
    positions = table.index.get_indexer(np.asarray(keys))
    values = np.append(table.to_numpy(float), np.nan)[positions]
    return np.where(np.isnan(values), default, values)
