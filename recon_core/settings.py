"""The model's settings, and the two presets of the one engine."""

from dataclasses import dataclass
from typing import Literal

SolverName = Literal["auto", "mosek", "piqp"]


@dataclass(frozen=True)
class ModelSettings:
    """How the model is fitted. The defaults are the default preset."""

    cycles: int = 6
    time_limit_s: float | None = None
    solver: SolverName = "auto"
    nearest_buses: int = 5
    gsk_window_hours: int = 6
    angle_window_hours: int = 8
    gsk_min: float = 0.0
    gsk_max: float = 1.0
    seed: int = 0


PRESETS = {"default": ModelSettings(), "paper": ModelSettings(cycles=14, time_limit_s=3600.0)}
