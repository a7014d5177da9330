"""The topology at any hour: as it was found for its day, or else as it is expected."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.delivery import day_hours, delivery_dates
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.grid.model import Grid
from recon_core.physics.switching import Switching
from recon_core.topology.listed import listed_by_hour, listed_outages
from recon_core.topology.persistence import carried, daily_states
from recon_core.topology.switches import CARRIED, SWITCH_COLUMNS, cuts_of, joined


@dataclass(frozen=True)
class Topology:
    """``found`` is the topology frame of the days that were fitted, and ``listed`` has the
    `listed_outages`. On any other day, the listed outages hold and the inferred states fade."""

    grid: Grid
    found: pd.DataFrame
    listed: pd.DataFrame
    settled_day: date | None = None
    _days: dict[date, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def of(
        cls, evidence: Evidence, calibration: Calibration | None = None, fit: DayFit | None = None
    ) -> "Topology":
        """Where they hold the same day, the fit's counts, and then the calibration's."""
        found = joined([fit.topology if fit else None])
        for part in (calibration.topology if calibration else None, evidence.topology):
            if part is not None and len(part):
                taken = {*delivery_dates(found["mtu_utc"]), fit and fit.day}
                found = joined([found, part[~delivery_dates(part["mtu_utc"]).isin(taken)]])
        listed = listed_outages(evidence.outages, evidence.grid)
        return cls(evidence.grid, found, listed, fit.day if fit else None)

    def frame(self, hours: pd.DatetimeIndex) -> pd.DataFrame:
        """The topology frame of some hours."""
        days = delivery_dates(hours.unique().to_series()).unique()
        rows = joined([self._on(day) for day in days])
        rows = rows[rows["mtu_utc"].isin(hours)]
        return rows.sort_values(["mtu_utc", "switch_id"], ignore_index=True)

    def expected(self, day: date) -> pd.DataFrame:
        """A day's topology frame from the listed outages and the other days, without its own."""
        hours = day_hours(day)
        lasting = carried(self._states, day).merge(hours.to_frame(index=False), how="cross")
        listed = listed_by_hour(self.listed, self.grid, hours)
        rows = joined([listed, lasting.assign(evidence=CARRIED)])
        return rows.drop_duplicates(["mtu_utc", "switch_id"], ignore_index=True)

    def switching(self, hours: pd.DatetimeIndex) -> Switching:
        """With a state for each of the distinct ``hours``."""
        return switching_of(self.grid, self.frame(hours), hours)[1]

    @cached_property
    def _states(self) -> pd.DataFrame:
        return daily_states(self.found)

    @cached_property
    def _members(self) -> dict[date, np.ndarray]:
        return self.found.groupby(delivery_dates(self.found["mtu_utc"])).indices

    def _on(self, day: date) -> pd.DataFrame:
        if day not in self._days:
            is_known = day in self._members or day == self.settled_day
            known = self.found.iloc[self._members.get(day, [])]
            self._days[day] = known if is_known else self.expected(day)
        return self._days[day]


def switching_of(
    grid: Grid, topology: pd.DataFrame, hours: pd.DatetimeIndex
) -> tuple[pd.DataFrame, Switching]:
    """A frame's switches (SWITCH_COLUMNS), and their switching with a state for each hour."""
    switches = topology.drop_duplicates("switch_id").sort_values("switch_id", ignore_index=True)
    probability = np.zeros((len(hours), len(switches)))
    hour = hours.get_indexer(topology["mtu_utc"])
    switch = pd.Index(switches["switch_id"]).get_indexer(topology["switch_id"])
    probability[hour[hour >= 0], switch[hour >= 0]] = topology["probability"].to_numpy()[hour >= 0]
    return switches[SWITCH_COLUMNS], Switching(cuts_of(grid, switches), probability)
