"""Pairs with their place in the day's grid, and rows with the numbers that identify them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.completion.carry import ids
from recon_core.completion.causes import Causes
from recon_core.fit.pairs import Pairs
from recon_core.physics.sensitivities import Sensitivities
from recon_core.smoothing.covariance import Points, Sources


@dataclass(frozen=True, eq=False)
class PlacedPairs:
    """``sensitivities`` are those of the day's mean topology."""

    pairs: Pairs
    sensitivities: Sensitivities
    causes: Causes

    @cached_property
    def ptdf_sources(self) -> Sources:
        return self.causes.of_ptdfs(self.pairs, self.sensitivities)

    @cached_property
    def flow_sources(self) -> Sources:
        return self.causes.of_flows(self.pairs, self.sensitivities)

    @cached_property
    def is_connected(self) -> Bools:
        """For each pair and hub: the pair's outage does not cut the hub off."""
        return ~self.pairs.cuts(self.causes.physics.hubs)

    def keyed(self, points: Points, signs: Floats) -> pd.DataFrame:
        """pair, hour, sign (+1 for DIRECT), and the ids by which rows are grouped.

        A side is an element in one direction, and a constraint a pair in one direction.
        """
        by_pair = {name: column[points.pair] for name, column in self._ids.items()}
        is_opposite = (signs < 0).astype(np.int64)
        return pd.DataFrame(
            by_pair
            | {"pair": points.pair, "hour": points.hour, "sign": signs}
            | {"side_id": by_pair["element_id"] ^ is_opposite}
            | {"constraint_id": by_pair["pair_id"] ^ is_opposite}
        )

    @cached_property
    def _ids(self) -> dict[str, Ints]:
        table = self.pairs.table
        operators = np.array([key.split("|")[0] for key in table["element_key"]], object)
        return {
            "pair_id": ids(table["element_key"], table["contingency_key"]),
            "element_id": ids(table["element_key"]),
            "operator_id": ids(operators),
            "branch": table["branch"].to_numpy(),
        }


def points_of(rows: pd.DataFrame) -> Points:
    return Points(rows["pair"].to_numpy(), rows["hour"].to_numpy())
