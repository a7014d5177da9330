"""Forecasts of load, wind and solar as regressors, with the error that they have at a lead."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.completion.context import hour_numbers
from recon_core.delivery import day_hours, day_start
from recon_core.forecast.calendar import calendar_features, clock_hours, rest_share
from recon_core.forecast.history import History
from recon_core.forecast.priors import FORECAST

_LEAST_HOURS = 48
_LEAST_SCALE_MW = 100.0
# The regression is linear, so it is not trusted far outside the weather that it has seen.
_MOST_DEVIATIONS = 4.0
# Where the home has no past forecast at a lead, one is taken to miss this share of the anomaly.
_UNKNOWN_ERROR_SHARE = 0.5
_MINUTE = pd.Timedelta(minutes=1)
_EPOCH = pd.Timestamp(0, tz="UTC")


@dataclass(frozen=True)
class ZonalForecasts:
    """Every issued value in the order of issue: its hour and minute since 1970, and its place in
    ``names``, which has a zone and a series."""

    names: list[tuple[str, str]]
    column: Ints
    hour: Ints
    issued: Ints
    value: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame | None) -> "ZonalForecasts":
        """From mtu_utc, zone, series, issued_utc and value."""
        if rows is None or rows.empty:
            none = np.zeros(0, np.int64)
            return cls([], none, none, none, np.zeros(0))
        rows = rows.sort_values("issued_utc", kind="stable")
        groups = rows.groupby(["zone", "series"])
        issued = -np.asarray((_EPOCH - rows["issued_utc"]) // _MINUTE, np.int64)
        hours, values = hour_numbers(rows["mtu_utc"]), rows["value"].to_numpy(float)
        return cls(list(groups.size().index), groups.ngroup().to_numpy(), hours, issued, values)

    def known(self, as_of: pd.Timestamp | None, first: pd.Timestamp) -> "ZonalForecasts":
        """Those that were issued by a time, for the hours from the first on."""
        kept = self.hour >= hour_numbers(pd.DatetimeIndex([first]))[0]
        if as_of is not None:
            kept &= self.issued <= (as_of - _EPOCH) // _MINUTE
        arrays = (self.column, self.hour, self.issued, self.value)
        return ZonalForecasts(self.names, *(array[kept] for array in arrays))

    def latest(self, hours: Ints, deadlines: Ints | None = None) -> tuple[Floats, Ints]:
        """[hours, names]: the latest value issued by each hour's deadline, or NaN; and when."""
        values = np.full((len(hours), len(self.names)), np.nan)
        issued = np.zeros(values.shape, np.int64)
        place = pd.Index(hours).get_indexer(self.hour)
        (kept,) = np.nonzero(place >= 0)
        if deadlines is not None:
            kept = kept[self.issued[kept] <= deadlines[place[kept]]]
        last = np.full(values.shape, -1)
        np.maximum.at(last, (place[kept], self.column[kept]), kept)
        values[last >= 0] = self.value[last[last >= 0]]
        issued[last >= 0] = self.issued[last[last >= 0]]
        return values, issued


@dataclass(frozen=True)
class Outlook:
    """A coming day's weather: ``expected`` [its hours, patterns], and the ``errors`` [past hours,
    patterns] that forecasts had at the same lead. ``mean_mw`` is the day's mean of each series."""

    expected: Floats
    errors: Floats
    mean_mw: Floats


class Weather:
    """Each series less its usual course over the day and the week, in a few patterns."""

    def __init__(self, forecasts: ZonalForecasts, history: History) -> None:
        self._forecasts, self.names = forecasts, forecasts.names
        self._hours, first, self._place = np.unique(
            hour_numbers(history.times), return_index=True, return_inverse=True
        )
        starts = np.array([_start_minute(day.day) for day in history.days])
        self._day_starts = starts[history.day_of_hour][first]
        self.past_mw = forecasts.latest(self._hours)[0][self._place]
        values = self.past_mw[first]
        self._is_used: Bools = (~np.isnan(values)).sum(axis=0) >= _LEAST_HOURS
        values = values[:, self._is_used]
        calendar = calendar_features(history.clock[first], history.rest[first])
        self._course = _usual_course(calendar, values)
        self._usual = calendar @ self._course
        self._anomalies = np.nan_to_num(values - self._usual)
        _, sizes, vectors = np.linalg.svd(self._anomalies, full_matrices=False)
        sizes = sizes[: FORECAST.weather_patterns] / np.sqrt(len(values))
        self._scale = max(sizes.max(initial=0.0), _LEAST_SCALE_MW)
        self._patterns = vectors[: len(sizes)].T / self._scale
        self.features = (self._anomalies @ self._patterns)[self._place]

    def outlook(self, day: date) -> Outlook:
        """A forecast f of an anomaly a counts as β·f, with β = Σ a·f / Σ f² over the past
        forecasts at its lead. A series with no forecast is expected to be as usual."""
        hours = day_hours(day)
        values, issued = self._forecasts.latest(hour_numbers(hours))
        is_given = ~np.isnan(values[:, self._is_used])
        usual = calendar_features(clock_hours(hours), rest_share(day)) @ self._course
        expected, errors = np.zeros(usual.shape), self._anomalies.copy()
        latest = issued[:, self._is_used].max(axis=0, initial=0)
        kinds = np.array([series for _, series in self.names], object)[self._is_used]
        for kind in np.unique(kinds[is_given.any(axis=0)]):
            own = (kinds == kind) & is_given.any(axis=0)
            slope, errors[:, own] = self._skill(own, _start_minute(day) - latest[own].max())
            expected[:, own] = slope * np.nan_to_num(values[:, self._is_used] - usual)[:, own]
        mean_mw = np.full(len(self.names), np.nan)
        mean_mw[self._is_used] = np.where(is_given.any(axis=0), (usual + expected).mean(0), np.nan)
        features = (expected @ self._patterns).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        return Outlook(features, (errors @ self._patterns)[self._place], mean_mw)

    def _skill(self, own: Bools, lead_minutes: int) -> tuple[float, Floats]:
        # Daily issues come at about the same time, not to the minute.
        deadlines = self._day_starts - lead_minutes + 3 * 60
        then = self._forecasts.latest(self._hours, deadlines)[0][:, self._is_used]
        forecast, actual = (then - self._usual)[:, own], self._anomalies[:, own]
        prior = _LEAST_HOURS * own.sum() * np.mean(actual**2) + 1.0
        slope = (np.nansum(actual * forecast) + prior) / (np.nansum(forecast**2) + prior)
        slope = float(np.clip(slope, 0.0, 1.0))
        errors = actual - slope * forecast
        return slope, np.where(np.isnan(errors), _UNKNOWN_ERROR_SHARE * actual, errors)


def _usual_course(calendar: Floats, values: Floats) -> Floats:
    """[features, series]: least squares on each series' own hours, with a slight ridge."""
    course = np.zeros((calendar.shape[1], values.shape[1]))
    ridge = np.diag([1e-9, *np.ones(calendar.shape[1] - 1)])
    for column, series in enumerate(values.T):
        known = calendar[~np.isnan(series)]
        course[:, column] = np.linalg.solve(
            known.T @ known + ridge, known.T @ series[~np.isnan(series)]
        )
    return course


def _start_minute(day: date) -> int:
    return int((day_start(day) - _EPOCH) // _MINUTE)
