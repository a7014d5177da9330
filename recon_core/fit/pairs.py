"""Element-contingency pairs, and their places in the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Ints
from recon_core.grid.model import Grid, Matches
from recon_core.identity import BASE_CASE
from recon_core.physics.network import Network
from recon_core.physics.outages import NO_BRANCH, Cases

PAIR_KEY = ["element_key", "contingency_key"]


@dataclass(frozen=True)
class Pairs:
    """``table``, a row for each pair: element_key, contingency_key, branch_id, branch (its
    position, or NO_BRANCH), outage (a tuple of positions), outage_is_known (all of it is matched).
    ``cut_hubs`` gives the HVDC hub of each branch, by position, whose outage takes a link out.
    """

    table: pd.DataFrame
    cut_hubs: Mapping[int, str]

    @classmethod
    def of(cls, rows: pd.DataFrame, grid: Grid, matches: Matches) -> "Pairs":
        """The rows' distinct pairs, with those of an element next to each other."""
        table = rows[PAIR_KEY].drop_duplicates().sort_values(PAIR_KEY, ignore_index=True)
        branches = pd.Index(grid.branches["branch_id"])
        branch_id = table["element_key"].map(matches.elements.set_index("element_key")["branch_id"])
        entries = matches.contingencies
        removed: dict[str, set[int]] = {BASE_CASE: set()}
        positions = branches.get_indexer(entries["branch_id"])
        for key, position in zip(entries["contingency_key"], positions, strict=True):
            removed.setdefault(key, set()).add(int(position))
        outages = [removed.get(key, {NO_BRANCH}) for key in table["contingency_key"]]
        cut_hubs = grid.branches.reindex(columns=["cuts_hub"])["cuts_hub"].reset_index(drop=True)
        return cls(
            table.assign(
                branch_id=branch_id,
                branch=branches.get_indexer(branch_id),
                outage=[tuple(sorted(outage - {NO_BRANCH})) for outage in outages],
                outage_is_known=np.array([NO_BRANCH not in out for out in outages], dtype=bool),
            ),
            cut_hubs.dropna().to_dict(),
        )

    def __len__(self) -> int:
        return len(self.table)

    @property
    def has_branch(self) -> Bools:
        return self.table["branch"].to_numpy() != NO_BRANCH

    @property
    def is_placed(self) -> Bools:
        """Whether the grid has the element and all of its contingency."""
        return self.has_branch & self.table["outage_is_known"].to_numpy()

    def cuts(self, hubs: Sequence[str]) -> Bools:
        """Whether each pair's outage cuts each hub off, which makes that PTDF zero."""
        cut = [{self.cut_hubs.get(branch) for branch in outage} for outage in self.table["outage"]]
        return np.array([[hub in lost for hub in hubs] for lost in cut], bool).reshape(
            -1, len(hubs)
        )

    def positions(self, rows: pd.DataFrame) -> Ints:
        """Each row's pair."""
        keys = pd.MultiIndex.from_frame(self.table[PAIR_KEY])
        return keys.get_indexer(pd.MultiIndex.from_frame(rows[PAIR_KEY]))

    def cases(self, network: Network) -> Cases:
        return Cases.of(network, self.table["branch"].to_numpy(), list(self.table["outage"]))
