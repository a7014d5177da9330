"""Voltage levels, and the reactances that are typical of them."""

import numpy as np
from numpy.typing import ArrayLike

from recon_core.arrays import Floats

# A line is longer than the geodesic between its ends.
DETOUR = 1.1
# Medians of the static grid model. A transformer's reactance is that at 400 kV.
_OHM_PER_KM_380, _OHM_PER_KM_220 = 0.274, 0.397
_TRANSFORMER_OHM = 45.0
_PHASE_SHIFTER_OHM = 12.0
# A DC link is a stub that carries no flow, so any reactance will do.
HVDC_STUB_OHM = 0.1
# The least rated voltage of each level.
_LEVELS = ((600, 750), (450, 500), (345, 380), (280, 300), (190, 220), (140, 150), (90, 110))


def level_kv(rated_kv: float) -> int:
    """The level of the grid to which a rated voltage belongs: 380 for 400, and 220 for 231."""
    return next((level for least, level in _LEVELS if rated_kv >= least), round(rated_kv))


def operating_voltage_kv(level: ArrayLike) -> Floats:
    """The voltage at which JAO turns amperes into megawatts: 400 kV for 380, 225 kV for 220."""
    nominal = np.asarray(level, dtype=float)
    return np.select([nominal == 380, nominal == 220], [400.0, 225.0], nominal)


def line_ohm(level: int, length_km: float) -> float:
    """The typical reactance of one circuit."""
    return length_km * (_OHM_PER_KM_380 if level > 300 else _OHM_PER_KM_220)


def transformer_ohm(level: int, other_level: int) -> float:
    """The typical reactance of a transformer, as seen from its side at ``level``."""
    at_400_kv = _PHASE_SHIFTER_OHM if level == other_level else _TRANSFORMER_OHM
    return at_400_kv * (float(operating_voltage_kv(level)) / 400) ** 2
