"""Randomness that depends on the seed and the time alone, so that days can be made one by one."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats

_WAVES = 12


@dataclass(frozen=True)
class Chance:
    """Independent streams of random numbers, each known by its topic."""

    seed: int

    def stream(self, topic: str, day: date | None = None) -> np.random.Generator:
        """The same numbers whenever the topic and the day are the same."""
        ordinal = day.toordinal() if day else 0
        return np.random.default_rng([self.seed, zlib.crc32(topic.encode()), ordinal])

    def drift(self, topic: str, hours: pd.DatetimeIndex, count: int, period_h: float) -> Floats:
        """[hour, count]: smooth signals of unit variance that swing about once in a period."""
        rng = self.stream(topic)
        periods_h = period_h * rng.lognormal(0.0, 0.8, (count, _WAVES))
        phases = rng.uniform(0.0, 2 * np.pi, (count, _WAVES))
        elapsed_h = hours.as_unit("s").asi8[:, None, None] / 3600
        return np.sin(2 * np.pi * elapsed_h / periods_h + phases).sum(axis=2) / np.sqrt(_WAVES / 2)
