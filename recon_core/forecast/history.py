"""The published hours that a forecast learns from, as arrays over one list of constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Bools, Floats, Ints
from recon_core.forecast.calendar import rest_share
from recon_core.forecast.limits import Trade
from recon_core.forecast.published import PublishedDay
from recon_core.forecast.stages import FINAL

LABELS = [
    *("tso", "cne_name", "cne_eic", "direction", "substation_from", "substation_to"),
    *("contingency_name", "contingency_eics", "is_network", "element_key", "contingency_key"),
]
_LEAST_ROW_SHARE, _PART_WEIGHT = 0.5, 1e-4
_LATEST = [*LABELS, "fmax_mw", "frm_mw", "fmax_type"]


@dataclass(frozen=True)
class History:
    """The hours of some ``days``, one after another, and their rows in that order.

    ``constraints`` has the latest row of each constraint: a pair, one way round. The PTDFs tell
    which way, since a stated direction can be missing, or stand for two TSOs' opposite ones.
    Each row has its ``constraint``, its ``hour``, its ``ptdf`` and its `ram_terms`.
    """

    days: Sequence[PublishedDay]
    trade: Trade
    constraints: pd.DataFrame
    constraint: Ints
    hour: Ints
    ptdf: Floats
    terms: Floats

    @classmethod
    def of(cls, days: Sequence[PublishedDay], trade: Trade) -> "History":
        """Later days name the constraints, so the last of the ``days`` should be the newest."""
        starts = np.cumsum([0, *(len(day.hours) for day in days)])
        hour = np.concatenate([day.hour_of_row + starts[n] for n, day in enumerate(days)])
        ptdf = np.concatenate([day.ptdf(trade.hubs) for day in days])
        terms = np.concatenate([day.terms for day in days])
        pair = pd.factorize(np.concatenate([day.pair_keys for day in days]))[0]
        constraint = _constraint_numbers(pair, hour, np.nan_to_num(ptdf))
        return cls(days, trade, _latest_rows(days, constraint), constraint, hour, ptdf, terms)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return self.days[0].hours.append([day.hours for day in self.days[1:]])

    @cached_property
    def day_of_hour(self) -> Ints:
        """Each hour's position in ``days``."""
        return np.repeat(np.arange(len(self.days)), [len(day.hours) for day in self.days])

    @cached_property
    def clock(self) -> Ints:
        return np.concatenate([day.clock for day in self.days])

    @cached_property
    def rest(self) -> Floats:
        return np.array([rest_share(day.day) for day in self.days])[self.day_of_hour]

    @cached_property
    def is_final(self) -> Bools:
        return np.array([day.stage == FINAL for day in self.days])[self.day_of_hour]

    @cached_property
    def age_days(self) -> Ints:
        """For each hour, the days from its own to the last whose final domain is here."""
        last = max(day.day for day in self.days if day.stage == FINAL)
        return np.array([(last - day.day).days for day in self.days])[self.day_of_hour]

    @cached_property
    def corners(self) -> Floats:
        """`PublishedDay.corners` of every hour."""
        return np.concatenate([day.corners(self.trade) for day in self.days], dtype=np.float32)

    @cached_property
    def is_bounded(self) -> Bools:
        return ~np.isnan(self.corners[:, 0, 0])

    @cached_property
    def wholeness(self) -> Floats:
        """How far each hour can stand for a whole domain, from near 0 to 1.

        One that is open cannot, nor one with far fewer rows than is usual. One that is not known
        to be whole counts less, the more days there are that are.
        """
        is_whole = np.concatenate([day.is_whole for day in self.days])
        counts = np.bincount(self.hour, self.is_network[self.constraint])
        is_thin = counts < _LEAST_ROW_SHARE * np.median(counts[self.is_final])
        doubtful = 1 / (1 + len(np.unique(self.day_of_hour[is_whole])) ** 2)
        trust = np.where(is_whole, 1.0, doubtful * np.where(is_thin, _PART_WEIGHT, 1.0))
        return trust * np.where(self.is_bounded, 1.0, _PART_WEIGHT)

    @cached_property
    def is_network(self) -> Bools:
        return self.constraints["is_network"].to_numpy(bool)

    @cached_property
    def last_published(self) -> pd.DatetimeIndex:
        """Each constraint's latest hour in a final domain, or NaT."""
        last, is_final = np.full(len(self.constraints), -1), self.is_final[self.hour]
        np.maximum.at(last, self.constraint[is_final], self.hour[is_final])
        return self.times[last].where(last >= 0)

    def hours_of(self, day: PublishedDay) -> Ints:
        return np.flatnonzero(self.day_of_hour == self.days.index(day))

    def rows_of(self, hours: Ints) -> tuple[Ints, Ints]:
        """The rows of some hours, and for each the position of its hour among them."""
        starts, ends = self._first_rows[hours], self._first_rows[hours + 1]
        place = np.repeat(np.arange(len(hours)), ends - starts)
        return np.arange(len(place)) + (ends - np.cumsum(ends - starts))[place], place

    def means(self, values: Floats, weights: Floats) -> Floats:
        """Each constraint's weighted mean of the rows' values."""
        count = len(self.constraints)
        return (sums(self.constraint, (values.T * weights).T, count).T / self.totals(weights)).T

    def totals(self, weights: Floats) -> Floats:
        return sums(self.constraint, weights, len(self.constraints))

    @cached_property
    def _first_rows(self) -> Ints:
        return np.searchsorted(self.hour, np.arange(len(self.times) + 1))


def sums(group: Ints, values: Floats, count: int) -> Floats:
    """The sum of the values in each of ``count`` groups."""
    entries = np.ones(len(group)), group, np.arange(len(group) + 1)
    return sparse.csc_array(entries, shape=(count, len(group))) @ values


def _constraint_numbers(pair: Ints, hour: Ints, ptdf: Floats) -> Ints:
    """One for each pair and way round. A row that an hour has twice is two constraints."""
    pattern = ptdf - ptdf.mean(axis=1, keepdims=True)
    first = np.unique(pair, return_index=True)[1]
    along = np.sign(np.einsum("nh,nh->n", pattern, pattern[first][pair]))
    usual = sums(pair, pattern * along[:, None], len(first))
    way = 2 * pair + (np.einsum("nh,nh->n", pattern, usual[pair]) < 0)
    in_hour = hour * 2 * len(first) + way
    repeat = pd.Series(in_hour).groupby(in_hour, sort=False).cumcount().to_numpy()
    return pd.factorize(repeat * 2 * len(first) + way)[0]


def _latest_rows(days: Sequence[PublishedDay], constraint: Ints) -> pd.DataFrame:
    last = np.zeros(constraint.max() + 1, np.int64)
    np.maximum.at(last, constraint, np.arange(len(constraint)))
    starts = np.cumsum([0, *(len(day.rows) for day in days)])
    day = np.searchsorted(starts, last, "right") - 1
    found = np.empty((len(last), len(_LATEST)), object)
    for number in np.unique(day):
        rows = days[number].rows.iloc[last[day == number] - starts[number]]
        found[day == number] = rows.reindex(columns=_LATEST).to_numpy(object)
    latest = pd.DataFrame(found, columns=_LATEST, dtype=object)
    return latest.astype({"is_network": bool, "fmax_mw": float, "frm_mw": float})
