"""The state of the topology in each past and coming hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.history import History
from recon_core.grid.model import Grid
from recon_core.physics.switching import Switching
from recon_core.topology.listed import listed_by_hour, listed_outages
from recon_core.topology.switches import cuts_of, describe, outage

# A listed line whose rows are published in this share of the outage's hours is in service.
_CONTRADICTING_SHARE = 0.25


@dataclass(frozen=True)
class Timeline:
    """``switching`` has a state for each distinct set of ``switches`` that are open.

    ``state`` is that of each of the ``hours``, and ``further`` gives for each state the one in
    which the further outages are added.
    """

    hours: pd.DatetimeIndex
    switches: pd.DataFrame
    switching: Switching
    state: Ints
    further: Ints

    @classmethod
    def of(
        cls,
        history: History,
        branch_ids: pd.Series,
        coming: pd.DatetimeIndex,
        grid: Grid,
        outages: pd.DataFrame | None,
        further: Sequence[str],
    ) -> "Timeline":
        """``branch_ids`` are those of the history's constraints."""
        hours = history.times.append(coming).unique().sort_values()
        listed = _uncontradicted(listed_outages(outages, grid), history, branch_ids)
        frame = listed_by_hour(listed, grid, hours)
        out = pd.Index(sorted({*frame["branch_id"], *further}), dtype=object)
        is_out = np.zeros((len(hours), len(out)), bool)
        is_out[hours.get_indexer(frame["mtu_utc"]), out.get_indexer(frame["branch_id"])] = True
        # A line that has a row is in service in that hour, whatever is listed.
        switch = out.get_indexer(branch_ids)[history.constraint]
        hour = hours.get_indexer(history.times)[history.hour]
        is_out[hour[switch >= 0], switch[switch >= 0]] = False
        state = pd.factorize(np.array([row.tobytes() for row in is_out], object))[0]
        distinct = is_out[np.unique(state, return_index=True)[1]]
        numbers = np.arange(len(distinct))
        if len(further):
            distinct = np.vstack([distinct, distinct | out.isin(further)])
        positions = pd.Index(grid.branches["branch_id"]).get_indexer(out)
        switches = describe(grid, [outage(branch) for branch in positions])
        switching = Switching(cuts_of(grid, switches), distinct.astype(float))
        return cls(hours, switches, switching, state, numbers + len(numbers) * bool(len(further)))

    def states(self, hours: pd.DatetimeIndex) -> Ints:
        return self.state[self.hours.get_indexer(hours)]

    def share_out(self, hours: pd.DatetimeIndex) -> Floats:
        """For each switch, the share of some hours in which it is open."""
        return self.switching.probability[self.states(hours)].mean(axis=0)


def _uncontradicted(listed: pd.DataFrame, history: History, branch_ids: pd.Series) -> pd.DataFrame:
    """ENTSO-E also lists work that only lowers a border's capacity, and plans that fell through."""
    times = history.times[history.is_final]
    if listed.empty:
        return listed
    listed = listed[listed["end_utc"] > times[0]]
    is_kept = np.ones(len(listed), bool)
    for place in np.flatnonzero(listed["branch_id"].isin(branch_ids.dropna())):
        own = listed.iloc[place]
        is_within = (history.times >= own["start_utc"]) & (history.times < own["end_utc"])
        is_within &= history.is_final
        is_own = (branch_ids == own["branch_id"]).to_numpy(bool)[history.constraint]
        seen = is_within[np.unique(history.hour[is_own])].sum()
        is_kept[place] = seen <= _CONTRADICTING_SHARE * is_within.sum()
    return listed[is_kept]
