"""The topology at any hour: as it was found for its day, or else as it is expected."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.delivery import day_hours, delivery_dates
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.grid.model import Grid
from recon_core.physics.switching import Switching
from recon_core.topology.listed import is_out, listed_by_hour, listed_outages, listed_switches
from recon_core.topology.persistence import History, last_hour
from recon_core.topology.switches import CARRIED, INFERRED, SPLIT, SWITCH_COLUMNS, cuts_of, joined


@dataclass(frozen=True)
class Topology:
    """``found`` is the topology frame of the days that were fitted, and ``listed`` has the
    `listed_outages`. On any other day, the listed outages hold and the inferred states fade.

    ``settled_day`` was fitted too, even if nothing was found on it.
    """

    grid: Grid
    found: pd.DataFrame
    listed: pd.DataFrame
    settled_day: date | None = None

    @classmethod
    def of(
        cls, evidence: Evidence, calibration: Calibration | None = None, fit: DayFit | None = None
    ) -> "Topology":
        """Where they hold the same day, the fit's counts, and then the calibration's."""
        parts, taken = ([fit.topology], {fit.day}) if fit else ([], set())
        for part in (calibration.topology if calibration else None, evidence.topology):
            if part is not None and len(part):
                days = delivery_dates(part["mtu_utc"])
                parts.append(part[~days.isin(taken)])
                taken |= set(days.unique())
        listed = listed_outages(evidence.outages, evidence.grid)
        return cls(evidence.grid, joined(parts), listed, fit.day if fit else None)

    def frame(self, hours: pd.DatetimeIndex) -> pd.DataFrame:
        """The topology frame of some hours."""
        days = set(delivery_dates(hours.to_series())) - self._fitted_days
        rows = joined([self.found, *map(self.expected, sorted(days))])
        rows = rows[rows["mtu_utc"].isin(hours)]
        return rows.sort_values(["mtu_utc", "switch_id"], ignore_index=True)

    def expected(self, day: date) -> pd.DataFrame:
        """A day's topology frame from the listed outages and the other days, without its own."""
        hours = day_hours(day)
        lasting = self.switches.assign(probability=self._history.carried(day), evidence=CARRIED)
        lasting = lasting[lasting["probability"] > 0].merge(hours.to_frame(index=False), "cross")
        rows = joined([listed_by_hour(self.listed, self.grid, hours), lasting])
        return rows.drop_duplicates(["mtu_utc", "switch_id"], ignore_index=True)

    def switching(self, hours: pd.DatetimeIndex) -> Switching:
        """As `frame`, with a state for each of the distinct ``hours``, and only the switches that
        may be open in one of them."""
        probability = _by_hour(self.found, self._switch, hours, len(self.switches))
        day_of_hour, days = pd.factorize(delivery_dates(hours.to_series()))
        is_expected = np.array([day not in self._fitted_days for day in days], bool)
        for number in np.flatnonzero(is_expected):
            probability[day_of_hour == number] = self._history.carried(days[number])
        outage, hour = np.nonzero(is_out(self.listed, hours) & is_expected[day_of_hour])
        probability[hour, self._ids.get_indexer(self.listed["branch_id"])[outage]] = 1.0
        (used,) = np.nonzero(probability.any(axis=0))
        return Switching(self._cuts[used], probability[:, used])

    @cached_property
    def switches(self) -> pd.DataFrame:
        """SWITCH_COLUMNS of every switch that was found or listed."""
        parts = [self.found[SWITCH_COLUMNS], listed_switches(self.listed, self.grid)]
        return _distinct(pd.concat(parts))

    @cached_property
    def _ids(self) -> pd.Index:
        return pd.Index(self.switches["switch_id"])

    @cached_property
    def _switch(self) -> Ints:
        return self._ids.get_indexer(self.found["switch_id"])

    @cached_property
    def _cuts(self) -> sparse.csr_array:
        return cuts_of(self.grid, self.switches)

    @cached_property
    def _fitted_days(self) -> set[date | None]:
        return {self.settled_day, *map(date.fromordinal, self._history.days)}

    @cached_property
    def _history(self) -> History:
        found = self.found
        day, days = pd.factorize(delivery_dates(found["mtu_utc"]), sort=True)
        is_named, is_seen = np.zeros((2, len(days), len(self.switches)), bool)
        is_named[day, self._switch] = True
        np.logical_or.at(is_seen, (day, self._switch), (found["evidence"] == INFERRED).to_numpy())
        inferred = found.assign(probability=found["probability"] * found["outage_id"].isna())
        last_hours = pd.DatetimeIndex([last_hour(one) for one in days], tz="UTC")
        return History(
            np.array([one.toordinal() for one in days], np.int64),
            (self.switches["kind"] == SPLIT).to_numpy(),
            is_named,
            is_seen,
            _by_hour(inferred, self._switch, last_hours, len(self.switches)),
        )


def switching_of(grid: Grid, topology: pd.DataFrame, hours: pd.DatetimeIndex) -> Switching:
    """That of a topology frame alone, with a state for each hour."""
    switches = _distinct(topology)
    switch = pd.Index(switches["switch_id"]).get_indexer(topology["switch_id"])
    return Switching(cuts_of(grid, switches), _by_hour(topology, switch, hours, len(switches)))


def _distinct(switches: pd.DataFrame) -> pd.DataFrame:
    return switches.drop_duplicates("switch_id").sort_values("switch_id", ignore_index=True)


def _by_hour(topology: pd.DataFrame, switch: Ints, hours: pd.DatetimeIndex, count: int) -> Floats:
    probability, hour = np.zeros((len(hours), count)), hours.get_indexer(topology["mtu_utc"])
    probability[hour[hour >= 0], switch[hour >= 0]] = topology["probability"].to_numpy()[hour >= 0]
    return probability
