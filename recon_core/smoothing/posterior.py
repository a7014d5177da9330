"""The residuals' mean and variance at any pair and hour, given the published rows."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.smoothing.conditioning import Conditioned
from recon_core.smoothing.covariance import Covariance, Points, Sources
from recon_core.threads import map_on_cores

_BLOCK_HOURS, _DAY_HOURS = 6, 25
_HOURS_OF_A_PAIR = 2**31
# From the day's noon.
_NEAR_HOURS = 36
_ROWS_OF_AN_ELEMENT = 120
_FULL_DOMAIN_ROWS_AN_HOUR = 1000
# In choosing rows, a near pair's nearest counts as no farther than the first of these, and the same
# hour of the day before as no farther than the second.
_ANCHOR_HOURS, _DAY_BEFORE_HOURS = 1.5, 4.0


@dataclass(frozen=True, eq=False)
class Posterior:
    """The process around one day, given ``values`` (seen, columns), which may have gaps.

    The cost is cubic in the rows that a solve reads, so a day with more than ``row_budget`` is
    done six hours at a time. Dormant pairs, last published long ago, are many and gain little from
    that, so they share one solve. Each block is solved once, and counts from the day's
    ``first_hour``, so that an answer does not depend on what else is asked.
    """

    covariance: Covariance
    seen: Points
    values: Floats
    first_hour: int
    row_budget: int = 1400
    _blocks: dict[int, Conditioned] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, sources: Sources, variances: Floats, seen: Points, values: Floats, first_hour: int
    ) -> "Posterior":
        known = np.flatnonzero(~np.isnan(values).all(axis=1))
        return cls(Covariance(sources, sources, variances), seen[known], values[known], first_hour)

    def at(self, sources: Sources, wanted: Points) -> tuple[Floats, Floats]:
        """Mean and variance, each of shape (wanted, columns), for pairs of these sources."""
        is_own = sources is self.covariance.first
        cross = self.covariance if is_own else replace(self.covariance, second=sources)
        seen_pair = self._pair_ids.get_indexer(sources.pair_id)[wanted.pair]
        same = self._seen_codes.get_indexer(_codes(Points(seen_pair, wanted.hour)))
        published = np.full((len(wanted), self.values.shape[1]), np.nan)
        published[same >= 0] = self.values[same[same >= 0]]
        is_open = np.isnan(published).any(axis=1)
        mean, variance = np.zeros(published.shape), np.zeros(published.shape)
        is_dormant = np.append(self._is_dormant, False)[seen_pair[is_open]]
        mean[is_open], variance.T[:, is_open] = self._conditional(
            cross, wanted[is_open], is_dormant
        )
        # A column that none of an element's rows has, such as a new hub's, learns little from them.
        is_blank = self._blank_columns.reindex(sources.element_id, fill_value=False).to_numpy(bool)
        variance = np.where(
            is_blank[wanted.pair], cross.prior_variances[wanted.pair, None], variance
        )
        is_gap = np.isnan(published)
        return np.where(is_gap, mean, published), variance * is_gap

    def prepare(self, hours: Ints) -> None:
        """Solve the blocks of these hours."""
        kinds = np.unique(np.append(self._is_dormant, False))
        self._prepare([block for kind in kinds for block in self._blocks_of(hours, kind).tolist()])

    def _prepare(self, blocks: list[int]) -> None:
        missing = sorted(set(blocks) - set(self._blocks))
        _ = self.covariance.prior_variances  # once, and not in each thread
        self._blocks.update(zip(missing, map_on_cores(self._solved, missing), strict=True))

    def _conditional(
        self, cross: Covariance, wanted: Points, is_dormant: Bools
    ) -> tuple[Floats, Floats]:
        """A dormant pair's variance hardly changes within the day, so noon's stands for it."""
        stand_ins = Points(wanted.pair, np.where(is_dormant, self.first_hour + 12, wanted.hour))
        codes, first, which = np.unique([_codes(wanted), _codes(stand_ins)], True, True)
        own, stand_in = which.reshape(2, -1)
        points = Points(codes // _HOURS_OF_A_PAIR, codes % _HOURS_OF_A_PAIR)
        with_variance = np.bincount(stand_in, minlength=len(points)) > 0
        mean, variance = np.zeros((len(points), self.values.shape[1])), np.zeros(len(points))
        blocks = self._blocks_of(points.hour, np.tile(is_dormant, 2)[first])
        self._prepare(np.unique(blocks).tolist())

        def fill(part: Ints) -> None:
            marked = with_variance[part]
            found = self._blocks[blocks[part[0]]].at(cross, points[part], marked)
            mean[part], variance[part[marked]] = found

        batches = []
        for block in np.unique(blocks):
            (members,) = np.nonzero(blocks == block)
            parts = self._blocks[block].batches(cross.second, points[members])
            batches += [members[part] for part in parts]
        _ = cross.prior_variances
        map_on_cores(fill, batches)
        return mean[own], variance[stand_in]

    def _blocks_of(self, hours: Ints, is_dormant: Bools) -> Ints:
        """Even numbers count blocks of six hours, and odd ones whole days."""
        offset, is_quiet = hours - self.first_hour, self._is_near.sum() <= self.row_budget
        return np.where(
            is_dormant | is_quiet, offset // _DAY_HOURS * 2 + 1, offset // _BLOCK_HOURS * 2
        )

    def _solved(self, block: int) -> Conditioned:
        """The rows that tell most about the block are shared, and the next best are local."""
        seen, length = self.seen, _DAY_HOURS if block % 2 else _BLOCK_HOURS
        offset = seen.hour - (self.first_hour + block // 2 * length + (length - 1) / 2)
        tie_break = np.random.default_rng(0).random(len(seen)) / 10
        nearest = pd.Series(np.abs(offset)).groupby([seen.pair, offset > 0]).idxmin().to_numpy(int)
        distance = np.minimum(
            np.maximum(np.abs(offset) - length / 2, 0),
            np.maximum(np.abs(offset + 24) - length / 2, 0) + _DAY_BEFORE_HOURS,
        )
        is_inside, anchors = distance == 0, nearest[self._is_near[nearest]]
        distance[anchors] = _ANCHOR_HOURS * distance[anchors] / (distance[anchors] + 1)
        # In a full domain, an element's own rows say nearly all, and many more of them are read.
        is_full = is_inside.sum() > _FULL_DOMAIN_ROWS_AN_HOUR * length
        budget = self.row_budget // 3 if is_full else self.row_budget
        shared, rest = np.split(np.argsort(distance + tie_break), [budget])
        is_nearest = np.isin(rest, nearest)
        rest = np.append(rest[is_nearest], rest[~is_nearest & is_inside[rest]])
        elements = self.covariance.first.element_id[seen.pair[rest]]
        local = rest[pd.Series(elements).groupby(elements).cumcount() < _ROWS_OF_AN_ELEMENT]
        return Conditioned.of(self.covariance, seen, self.values, np.sort(shared), local)

    @cached_property
    def _is_near(self) -> Bools:
        return np.abs(self.seen.hour - self.first_hour - 12) <= _NEAR_HOURS

    @cached_property
    def _is_dormant(self) -> Bools:
        """For each pair: it was published, but not near the day."""
        pairs = np.arange(len(self._pair_ids))
        return np.isin(pairs, self.seen.pair) & ~np.isin(pairs, self.seen.pair[self._is_near])

    @cached_property
    def _blank_columns(self) -> pd.DataFrame:
        elements = self.covariance.first.element_id[self.seen.pair]
        return pd.DataFrame(np.isnan(self.values)).groupby(elements).all()

    @cached_property
    def _pair_ids(self) -> pd.Index:
        return pd.Index(self.covariance.first.pair_id)

    @cached_property
    def _seen_codes(self) -> pd.Index:
        return pd.Index(_codes(self.seen))


def _codes(points: Points) -> Ints:
    return points.pair * _HOURS_OF_A_PAIR + points.hour
