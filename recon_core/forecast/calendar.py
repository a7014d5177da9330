"""The hour of the day and the kind of day, as regressors."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from dateutil.easter import easter

from recon_core.arrays import Floats, Ints
from recon_core.delivery import MARKET_TIME_ZONE

_SATURDAY, _SUNDAY = 5, 6
# The holidays that most of the market's load keeps.
_FIXED_HOLIDAYS = ((1, 1), (5, 1), (12, 25), (12, 26))
_DAYS_AFTER_EASTER = (-2, 1, 39, 50)
_REST = {"working day": 0.0, "Saturday": 0.7, "Sunday": 1.0, "holiday": 1.0}


def kind_of_day(day: date) -> str:
    is_movable = any(day == easter(day.year) + timedelta(n) for n in _DAYS_AFTER_EASTER)
    if is_movable or (day.month, day.day) in _FIXED_HOLIDAYS:
        return "holiday"
    return {_SATURDAY: "Saturday", _SUNDAY: "Sunday"}.get(day.weekday(), "working day")


def rest_share(day: date) -> float:
    """How far a day's load lies from a working day's towards a Sunday's."""
    return _REST[kind_of_day(day)]


def clock_hours(hours: pd.DatetimeIndex) -> Ints:
    return hours.tz_convert(MARKET_TIME_ZONE).hour.to_numpy(np.int64)


def calendar_features(clock: Ints, rest: Floats | float) -> Floats:
    """[hours, 6]: a constant, the daily cycle, and the rest of a day off, by night and by day."""
    angle = 2 * np.pi * clock / 24
    rest, cosine = np.broadcast_to(rest, angle.shape), np.cos(angle)
    return np.column_stack(
        [np.ones(len(clock)), cosine, np.sin(angle), np.cos(2 * angle), rest, -rest * cosine]
    )
