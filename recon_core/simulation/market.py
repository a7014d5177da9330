"""A simulated market: what it publishes, and the truth behind that."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats
from recon_core.delivery import day_hours, day_start
from recon_core.identity import with_keys
from recon_core.simulation import listings, selection, weather
from recon_core.simulation.auction import Auction
from recon_core.simulation.catalogue import constraint_catalogue
from recon_core.simulation.dispatch import Dispatch
from recon_core.simulation.events import Timetable
from recon_core.simulation.geography import ZONE_NAMES
from recon_core.simulation.hubs import external_rows
from recon_core.simulation.publication import Stage, day_values, named, traded_hubs
from recon_core.simulation.scenario import CALM, Scenario
from recon_core.simulation.sizes import MarketSize
from recon_core.simulation.survey import public_sources
from recon_core.simulation.system import PowerSystem

_LISTED_AHEAD = timedelta(days=21)
FIRST_DAY = date(2025, 1, 13)


def simulate(
    size: MarketSize,
    *,
    start: date = FIRST_DAY,
    days: int | None = None,
    seed: int = 0,
    scenario: Scenario = CALM,
) -> "SimulatedMarket":
    """A Core day-ahead market of five zones, over the size's days unless ``days`` is given.

    A day depends on the size, the scenario, the seed and its date alone, so a later call can add
    more days.
    """
    system = PowerSystem.draw(size, seed)
    dates = [start + timedelta(days=n) for n in range(size.days if days is None else days)]
    return SimulatedMarket(
        size, dates, system, constraint_catalogue(system, scenario.has_seasons), scenario
    )


@dataclass(frozen=True)
class SimulatedMarket:
    """The tables are those that the sources' parsers give, and are made when first asked for."""

    size: MarketSize
    days: list[date]
    system: PowerSystem
    catalogue: pd.DataFrame
    scenario: Scenario = CALM
    _chosen: dict[tuple[date, Stage], Bools] = field(default_factory=dict, init=False)

    @property
    def hubs(self) -> list[str]:
        return traded_hubs(self.scenario)

    def truth(self, day: date) -> pd.DataFrame:
        """Every pair in both directions at each hour. The presolved rows are the published."""
        return with_keys(named(self._values(day, "final"), self.catalogue))

    @cached_property
    def published(self) -> pd.DataFrame:
        """The final domain: the rows that the scenario publishes, and the external ones."""
        return self.stage("final", self.days)

    def stage(self, stage: Stage, days: list[date]) -> pd.DataFrame:
        """The same of the initial or the pre-final computation, and of any days."""
        values = pd.concat(self._values(day, stage).query("presolved") for day in days)
        return self._with_external_rows(values)

    @cached_property
    def whole_hours(self) -> pd.DataFrame:
        """The hours whose whole presolved domain is published."""
        hours = _hours(self.days)
        is_whole = [d >= self.scenario.whole_from for d in self.days for _ in day_hours(d)]
        return hours[is_whole].to_frame(index=False)

    @cached_property
    def true_topology(self) -> pd.DataFrame:
        """What is out or split in each hour: see `listings.true_topology`."""
        events = self._timetable.happening(self.days[0], self.days[-1])
        return listings.true_topology(self.system, events, _hours(self.days))

    @cached_property
    def transmission_outages(self) -> pd.DataFrame:
        """The revisions that were out when the last day began, for three weeks ahead too."""
        events = self._timetable.between(self.days[0], self.days[-1] + _LISTED_AHEAD)
        rows = listings.listed_outages(self.system, events)
        return rows[rows["published_utc"] <= day_start(self.days[-1])].reset_index(drop=True)

    @cached_property
    def zonal_forecasts(self) -> pd.DataFrame:
        """Load, wind and solar by issue time, up to a week past the last day."""
        return weather.zonal_forecasts(self.days, self.system.chance)

    @cached_property
    def auction(self) -> Auction:
        """LTAs, JAO's limits, and what the market made of the true domain."""

        def domain(day: date) -> pd.DataFrame:
            return self._with_external_rows(day_values(self._timetable, self.catalogue, day))

        return Auction(self.system, self.days, self.hubs, domain)

    @cached_property
    def sources(self) -> dict[str, pd.DataFrame]:
        """The static grid model's tables and the plant register."""
        return public_sources(self.system, self.catalogue, self.size.missing_lines)

    @cached_property
    def reference(self) -> pd.DataFrame:
        """The D2CF's load, generation and net position by zone."""
        plans = self._dispatches[self.size.history_days :]
        load_mw = np.concatenate([plan.expected.load_mw for plan in plans]).round()
        net_mw = np.concatenate([plan.expected.net_position_mw for plan in plans]).round()
        return _long(
            plans, "zone", ZONE_NAMES,
            load_mw=load_mw, generation_mw=load_mw + net_mw, net_position_mw=net_mw,
        )  # fmt: skip

    @cached_property
    def unit_output(self) -> pd.DataFrame:
        """Hourly output of each unit, from the history's first day on."""
        plans, plants = self._dispatches, self.system.plants
        output_mw = np.concatenate([plan.output_mw for plan in plans]).round(1)
        zones = np.broadcast_to(plants["zone"].to_numpy(), output_mw.shape)
        return _long(plans, "unit_eic", list(plants["unit_eic"]), zone=zones, output_mw=output_mw)

    @cached_property
    def zonal_series(self) -> pd.DataFrame:
        """Load, wind, sun, net position and price by zone, from the history's first day on."""
        days = [_series(plan) for plan in self._dispatches]
        series = {name: np.concatenate([day[name] for day in days]).round(1) for name in days[0]}
        wide = _long(self._dispatches, "zone", ZONE_NAMES, **series)
        if self.scenario.has_auction:
            prices = self.auction.day_ahead_prices
            hourly = prices.groupby([prices["mtu_utc"].dt.floor("h"), "zone"])["price_eur_mwh"]
            wide = wide.set_index(["mtu_utc", "zone"])
            wide.update(hourly.mean())
            wide = wide.reset_index()
        return wide.melt(["mtu_utc", "zone"], var_name="series")

    @cached_property
    def _dispatches(self) -> list[Dispatch]:
        history = [self.days[0] - timedelta(days=n) for n in range(self.size.history_days, 0, -1)]
        return [self.system.dispatch(day) for day in [*history, *self.days]]

    @cached_property
    def _timetable(self) -> Timetable:
        public = (self.sources[f"static_grid_{kind}"]["eic"] for kind in ("lines", "transformers"))
        return Timetable(self.system, self.scenario, frozenset(pd.concat(public)))

    def _values(self, day: date, stage: Stage) -> pd.DataFrame:
        rows = day_values(self._timetable, self.catalogue, day, stage)
        if (day, stage) not in self._chosen:
            per_hour = self.size.published_share * self.size.pairs
            self._chosen[day, stage] = (
                selection.presolved(rows, self.hubs)
                if day >= self.scenario.whole_from
                else selection.tightest(
                    rows, per_hour, self.system.chance.stream("publication", day)
                )
            )
        return rows.assign(presolved=self._chosen[day, stage])

    def _with_external_rows(self, values: pd.DataFrame) -> pd.DataFrame:
        hours = pd.DatetimeIndex(values["mtu_utc"].unique())
        rows = pd.concat([named(values, self.catalogue), external_rows(hours, self.hubs)])
        rows = rows.sort_values("mtu_utc", kind="stable", ignore_index=True)
        text = rows.select_dtypes(object)
        return with_keys(rows.assign(**text.where(text.notna(), None)))


def _hours(days: list[date]) -> pd.DatetimeIndex:
    return day_hours(days[0]).append([day_hours(day) for day in days[1:]])


def _series(plan: Dispatch) -> dict[str, Floats]:
    series = {"price_eur_mwh": plan.price_eur_mwh}
    for name in ("load", "wind", "solar", "net_position"):
        series[f"{name}_mw"] = getattr(plan.realised, f"{name}_mw")
        series[f"{name}_day_ahead_mw"] = getattr(plan.expected, f"{name}_mw")
    return series


def _long(plans: list[Dispatch], key: str, items: list[str], **values: np.ndarray) -> pd.DataFrame:
    """A row for each hour and item, from [hour, item] arrays."""
    hours = plans[0].hours.append([plan.hours for plan in plans[1:]])
    index = pd.MultiIndex.from_product([hours, items], names=["mtu_utc", key])
    return pd.DataFrame({name: a.ravel() for name, a in values.items()}, index).reset_index()
