"""RAM from published RAMs alone, for archives that kept no flows.

    RAM − adjustment = share·Fmax − weight·ν·f + r

f is the physical flow, which moves the two directions oppositely, and r a Gaussian process over
constraints and hours. Its sources are those of a flow, and those of a capacity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Bools, Floats
from recon_core.completion.carry import History, looked_up
from recon_core.completion.placed import PlacedPairs
from recon_core.completion.publications import Publications
from recon_core.completion.ratings import Ratings
from recon_core.margins import LEAST_SHARE
from recon_core.priors import COMPLETION
from recon_core.smoothing.covariance import Groups, Points, Sources

MARKET, CAPACITY, SIDE, CONSTRAINT, UNRATED = "market", "capacity", "side", "constraint", "unrated"
_BOTH_WAYS = np.array([1.0, -1.0])


@dataclass(frozen=True, eq=False)
class RamAlone:
    """Constraint 2p is the pair p along its branch, and 2p + 1 against it. The ratings at
    ``hour`` set the size of the errors."""

    publications: Publications
    ratings: Ratings
    hour: int

    def applies_to(self, wanted: pd.DataFrame) -> Bools:
        """Where an element's nearest rows lack their terms, or else the nearest hour's do."""
        by_element, by_hour = self._has_terms
        own = by_element.at(wanted["element_id"], wanted["hour"]).value
        others = by_hour.at(np.zeros(len(wanted)), wanted["hour"]).value
        return np.where(np.isnan(own), others, own) < 0.5

    def prior_mw(self, rows: pd.DataFrame, flow_mw: Floats) -> Floats:
        """``flow_mw`` runs along the branch."""
        level_mw = COMPLETION.usual_ram_share * self._capacity_mw(rows)[0]
        return level_mw - COMPLETION.ram_flow_weight * rows["along"].to_numpy() * flow_mw

    def least_mw(self, rows: pd.DataFrame) -> Floats:
        """Under a minimum-RAM rule, its floor, or the element's lowest RAM if that is less."""
        if self.publications.scene.evidence.market.ram_rule != "minimum_ram":
            return np.full(len(rows), -np.inf)
        lowest_mw = looked_up(self._by_element["min"], rows["element_id"], np.inf)
        return np.minimum(LEAST_SHARE * self._capacity_mw(rows)[0], lowest_mw)

    @cached_property
    def residuals(self) -> tuple[Points, Floats]:
        """Each published constraint and hour, with its r."""
        scene, rows = self.publications.scene, self._rows
        seen = pd.MultiIndex.from_arrays([scene.points.pair, scene.points.hour])
        twin = seen.get_indexer(pd.MultiIndex.from_frame(rows[["pair", "hour"]]))
        prior_mw = self.prior_mw(rows, scene.seen.flow_mw[twin])
        return constraint_points(rows), (rows["unadjusted_mw"].to_numpy() - prior_mw)[:, None]

    def sources(self, placed: PlacedPairs) -> Sources:
        flows, count = placed.flow_sources, len(placed.pairs)
        pair = np.arange(count).repeat(2)
        rows = placed.keyed(Points(pair, np.full(2 * count, self.hour)), np.tile(_BOTH_WAYS, count))
        capacity_mw, is_rated = self._capacity_mw(rows.assign(tso=None))
        element, side, constraint = (
            rows[name].to_numpy() for name in ("element_id", "side_id", "constraint_id")
        )
        groups = {
            MARKET: Groups(np.zeros(2 * count, np.int64), capacity_mw),
            CAPACITY: Groups(element, capacity_mw),
            SIDE: Groups(side, capacity_mw),
            CONSTRAINT: Groups(constraint, capacity_mw),
            UNRATED: Groups(element, capacity_mw * ~is_rated),
        }
        factors = sparse.csr_array(sparse.kron(flows.factors, _BOTH_WAYS[:, None]))
        return Sources(constraint, element, factors, flows.effects, groups)

    def _capacity_mw(self, rows: pd.DataFrame) -> tuple[Floats, Bools]:
        """Fmax, and whether it is known. If not, it is what the RAMs suggest."""
        fmax_mw, variance = self.ratings.fmax(rows)
        is_rated = variance < 0.99 * (COMPLETION.typical_fmax_error * fmax_mw) ** 2
        sizes = self._by_element["mean"].clip(lower=1.0)
        usual_mw = looked_up(sizes, rows["element_id"], sizes.median())
        return np.where(is_rated, fmax_mw, usual_mw / COMPLETION.usual_ram_share), is_rated

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """Of two rows with one key, the tighter counts."""
        rows = self.publications.rows.dropna(subset="ram_mw")
        rows = rows.assign(unadjusted_mw=rows["ram_mw"] - rows["adjustment_mw"])
        rows = rows.sort_values(["hour", "ram_mw"], kind="stable")
        return rows.drop_duplicates(["pair", "along", "hour"], ignore_index=True)

    @cached_property
    def _by_element(self) -> pd.DataFrame:
        return self._rows.groupby("element_id")["unadjusted_mw"].agg(["min", "mean"])

    @cached_property
    def _has_terms(self) -> tuple[History, History]:
        rows = self.publications.rows
        has_terms = rows["has_terms"].astype(float).where(rows["ram_mw"].notna())
        groups = (rows["element_id"], np.zeros(len(rows)))
        return History(groups[0], rows["hour"], has_terms), History(
            groups[1], rows["hour"], has_terms
        )


def constraint_points(rows: pd.DataFrame) -> Points:
    return Points((2 * rows["pair"] + (rows["along"] < 0)).to_numpy(), rows["hour"].to_numpy())
