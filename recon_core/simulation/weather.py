"""The simulated weather, the load, wind and solar that follow from it, and their forecasts."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import MARKET_TIME_ZONE, day_hours, delivery_dates, is_peak
from recon_core.simulation.geography import ZONE_NAMES, ZONES
from recon_core.simulation.randomness import Chance

MEAN_LOAD_MW = np.array([zone.mean_load_mw for zone in ZONES])
WIND_CAPACITY_MW = np.array([zone.wind_capacity_mw for zone in ZONES])
_SOLAR_CAPACITY_MW = np.array([zone.solar_capacity_mw for zone in ZONES])
MEAN_WIND_FACTOR = 0.35
LONGEST_LEAD_DAYS = 8
_ISSUE_HOUR_UTC = 6
# Each anomaly's period in hours, and the lead in days at which forecasts explain 1/e of it.
_ANOMALIES = {"load": (120, 9.0), "wind": (90, 6.0), "sun": (60, 5.0)}


def load_wind_solar(hours: pd.DatetimeIndex, chance: Chance) -> dict[str, Floats]:
    """load_mw, wind_mw and solar_mw, each [hour, zone]."""
    return _series(hours, {topic: _field(chance, topic, topic, hours) for topic in _ANOMALIES})


def zonal_forecasts(days: Sequence[date], chance: Chance) -> pd.DataFrame:
    """Each morning's forecast of the next eight days, up to the morning before the last day.

    At a lead of L days a forecaster sees y = x + e of an anomaly x, and issues E[x | y] = r²·y,
    with r² = exp(−(L/τ)²) and var(e) = 1/r² − 1. Each day of lead adds an independent step to e,
    so an older issue tells nothing that the latest does not.
    """
    span = pd.date_range(days[0], days[-1] + timedelta(LONGEST_LEAD_DAYS - 1)).date
    hours = day_hours(span[0]).append([day_hours(day) for day in span[1:]])
    midnights = pd.to_datetime(delivery_dates(hours.to_series()), utc=True)
    index = pd.MultiIndex.from_product([hours, ZONE_NAMES], names=["mtu_utc", "zone"])
    seen = {topic: _field(chance, topic, topic, hours) for topic in _ANOMALIES}
    issues = []
    for lead in range(1, LONGEST_LEAD_DAYS + 1):
        expected = {}
        for topic, (_, horizon) in _ANOMALIES.items():
            before, now = np.exp((np.array([lead - 1, lead]) / horizon) ** 2)
            step = _field(chance, topic, f"{topic} error {lead}", hours)
            seen[topic] = seen[topic] + np.sqrt(now - before) * step
            expected[topic] = seen[topic] / now
        values = {name: a.round().ravel() for name, a in _series(hours, expected).items()}
        issued = midnights - timedelta(days=lead, hours=-_ISSUE_HOUR_UTC)
        issues.append(
            pd.DataFrame(values, index).assign(issued_utc=issued.array.repeat(len(ZONES)))
        )
    rows = pd.concat(issues).reset_index()
    rows = rows[rows["issued_utc"] < pd.Timestamp(days[-1], tz="UTC")]
    return rows.melt(["mtu_utc", "zone", "issued_utc"], var_name="series")


def _field(chance: Chance, anomaly: str, topic: str, hours: pd.DatetimeIndex) -> Floats:
    """[hour, zone], of unit variance and mostly shared by the zones."""
    shared, *own = chance.drift(topic, hours, 1 + len(ZONES), _ANOMALIES[anomaly][0]).T
    return 0.8 * shared[:, None] + 0.6 * np.column_stack(own)


def _series(hours: pd.DatetimeIndex, anomalies: dict[str, Floats]) -> dict[str, Floats]:
    local = hours.tz_convert(MARKET_TIME_ZONE)
    noon = np.cos(2 * np.pi * (local.hour.to_numpy()[:, None] - 13) / 24)
    winter = np.cos(2 * np.pi * (local.dayofyear.to_numpy()[:, None] - 10) / 365)
    activity = 0.97 + 0.1 * noon + 0.06 * is_peak(hours)[:, None] + 0.06 * winter
    wind_factor = MEAN_WIND_FACTOR * np.exp(0.5 * anomalies["wind"] - 0.125)
    daylight = (noon - 0.35 * winter).clip(min=0.0)
    return {
        "load_mw": MEAN_LOAD_MW * (activity + 0.02 * anomalies["load"]),
        "wind_mw": WIND_CAPACITY_MW * wind_factor.clip(max=0.9),
        "solar_mw": _SOLAR_CAPACITY_MW * daylight * (0.4 + 0.15 * np.tanh(anomalies["sun"])),
    }
