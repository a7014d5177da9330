"""A simulated market: what it publishes, and the truth behind that."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.identity import with_keys
from recon_core.simulation.catalogue import constraint_catalogue
from recon_core.simulation.dispatch import Dispatch
from recon_core.simulation.geography import ZONE_NAMES
from recon_core.simulation.publication import day_values, import_limit, named
from recon_core.simulation.sizes import MarketSize
from recon_core.simulation.survey import public_sources
from recon_core.simulation.system import PowerSystem

FIRST_DAY = date(2025, 1, 13)


def simulate(
    size: MarketSize, *, start: date = FIRST_DAY, days: int | None = None, seed: int = 0
) -> "SimulatedMarket":
    """A Core day-ahead market of five zones, over the size's days unless ``days`` is given.

    A day depends on the size, the seed and its date alone, so a later call can add more days.
    """
    system = PowerSystem.draw(size, seed)
    dates = [start + timedelta(days=n) for n in range(size.days if days is None else days)]
    return SimulatedMarket(size, dates, system, constraint_catalogue(system))


@dataclass(frozen=True)
class SimulatedMarket:
    """The tables are those that the sources' parsers give, and are made when first asked for."""

    size: MarketSize
    days: list[date]
    system: PowerSystem
    catalogue: pd.DataFrame

    def truth(self, day: date) -> pd.DataFrame:
        """Every pair in both directions at each hour. The presolved rows are the published."""
        return with_keys(named(self._values(day), self.catalogue))

    @cached_property
    def published(self) -> pd.DataFrame:
        """The tightest rows of each hour, and an external constraint."""
        values = pd.concat(rows[rows["presolved"]] for rows in map(self._values, self.days))
        hours = pd.DatetimeIndex(values["mtu_utc"].unique())
        rows = pd.concat([named(values, self.catalogue), import_limit(hours)])
        rows = rows.sort_values("mtu_utc", kind="stable", ignore_index=True)
        text = rows.select_dtypes(object)
        return with_keys(rows.assign(**text.where(text.notna(), None)))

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
        return wide.melt(["mtu_utc", "zone"], var_name="series")

    @cached_property
    def _dispatches(self) -> list[Dispatch]:
        history = [self.days[0] - timedelta(days=n) for n in range(self.size.history_days, 0, -1)]
        return [self.system.dispatch(day) for day in [*history, *self.days]]

    def _values(self, day: date) -> pd.DataFrame:
        return day_values(self.system, self.catalogue, day, self.size.published_share)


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
