"""A simulated day's balance, trade and plant output."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.delivery import day_hours, is_peak
from recon_core.simulation import fleet
from recon_core.simulation.geography import ZONES
from recon_core.simulation.randomness import Chance
from recon_core.simulation.weather import (
    MEAN_LOAD_MW,
    MEAN_WIND_FACTOR,
    WIND_CAPACITY_MW,
    load_wind_solar,
)

GSK_WINDOW_HOURS = 6
_HOURS_IN_A_DAY = 24
TRADE_SCALE_MW = 11 * np.sqrt(MEAN_LOAD_MW)
_STRONG_WIND_FACTOR = 0.5
_MAINTENANCE_SHARE = 0.04


@dataclass(frozen=True)
class Balance:
    """The zones' balance, each array [hour, zone]."""

    load_mw: Floats
    wind_mw: Floats
    solar_mw: Floats
    net_position_mw: Floats

    @property
    def residual_load_mw(self) -> Floats:
        """The load that wind and sun leave to the plants."""
        return self.load_mw - self.wind_mw - self.solar_mw


@dataclass(frozen=True)
class Dispatch:
    """A day as it was expected and as it came. ``gsks`` and the outputs are [hour, plant]."""

    hours: pd.DatetimeIndex
    expected: Balance
    realised: Balance
    price_eur_mwh: Floats
    gsks: Floats
    expected_output_mw: Floats
    output_mw: Floats


def dispatch(day: date, plants: pd.DataFrame, palette: Floats, chance: Chance) -> Dispatch:
    """Plants share the residual load by capacity, and the net position by the day's GSKs."""
    hours, rng = day_hours(day), chance.stream("dispatch", day)
    expected = _expected_balance(hours, chance)
    realised = _with_forecast_errors(expected, hours, chance)
    gsks = _chosen_gsks(hours, expected, plants, palette, rng)
    capacity_mw = plants["capacity_mw"].to_numpy()
    of_zone = fleet.zone_membership(plants["zone"]).T
    shares = fleet.zone_shares(capacity_mw, plants["zone"])

    def output_mw(balance: Balance) -> Floats:
        return (
            balance.residual_load_mw @ of_zone * shares + balance.net_position_mw @ of_zone * gsks
        )

    metered_mw = output_mw(realised) + 0.01 * capacity_mw * rng.normal(size=gsks.shape)
    is_running = rng.random(len(plants)) > _MAINTENANCE_SHARE
    scarcity = realised.residual_load_mw / MEAN_LOAD_MW
    return Dispatch(
        hours=hours,
        expected=expected,
        realised=realised,
        price_eur_mwh=10 + 90 * scarcity + rng.normal(0.0, 6.0, scarcity.shape),
        gsks=gsks,
        expected_output_mw=output_mw(expected),
        output_mw=metered_mw.clip(0.0, capacity_mw) * is_running,
    )


def window_starts(hours: pd.DatetimeIndex, window_hours: int) -> Ints:
    """For each hour of a day, the position of its window's first hour."""
    return np.minimum(np.arange(len(hours)), _HOURS_IN_A_DAY - 1) // window_hours * window_hours


def _expected_balance(hours: pd.DatetimeIndex, chance: Chance) -> Balance:
    series = load_wind_solar(hours, chance)
    trade_mw = TRADE_SCALE_MW * chance.drift("trade", hours, len(ZONES), 30)
    surplus_mw = 0.4 * (series["wind_mw"] - MEAN_WIND_FACTOR * WIND_CAPACITY_MW)
    return Balance(**series, net_position_mw=_balanced(trade_mw + surplus_mw))


def _with_forecast_errors(expected: Balance, hours: pd.DatetimeIndex, chance: Chance) -> Balance:
    load, wind, solar, trade = np.hsplit(chance.drift("errors", hours, 4 * len(ZONES), 12), 4)
    return Balance(
        load_mw=expected.load_mw * (1 + 0.01 * load),
        wind_mw=expected.wind_mw * (1 + 0.05 * wind),
        solar_mw=expected.solar_mw * (1 + 0.05 * solar),
        net_position_mw=expected.net_position_mw + _balanced(0.15 * TRADE_SCALE_MW * trade),
    )


def _balanced(net_position_mw: Floats) -> Floats:
    """Exports equal imports once each zone takes its part of the excess."""
    excess_mw = net_position_mw.sum(axis=1, keepdims=True)
    return net_position_mw - excess_mw * TRADE_SCALE_MW / TRADE_SCALE_MW.sum()


def _chosen_gsks(
    hours: pd.DatetimeIndex,
    expected: Balance,
    plants: pd.DataFrame,
    palette: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Each zone takes a palette entry for each window, and adjusts it a little for the day."""
    starts = window_starts(hours, GSK_WINDOW_HOURS)
    middles = starts + GSK_WINDOW_HOURS // 2
    calm_entry = np.where(is_peak(hours)[middles], fleet.WORKING_DAY, fleet.NIGHT)
    is_windy = expected.wind_mw[middles] > _STRONG_WIND_FACTOR * WIND_CAPACITY_MW
    entries = np.where(is_windy, fleet.WINDY, calm_entry[:, None])
    zone_of_plant = fleet.zone_membership(plants["zone"]).argmax(axis=1)
    chosen = np.take_along_axis(palette, entries[:, zone_of_plant], axis=0)
    return fleet.zone_shares(chosen * rng.lognormal(0.0, 0.05, len(plants)), plants["zone"])
