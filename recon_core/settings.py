"""The model's settings, and the presets of the one engine."""

from dataclasses import dataclass
from typing import Literal

# Raised when the same data come to give another calibration or other rows.
MODEL_VERSION = 3

SolverName = Literal["auto", "mosek", "piqp"]


@dataclass(frozen=True, kw_only=True)
class ModelSettings:
    """How the model is fitted. The defaults are the default preset.

    The fields from ``centring`` on are where the default departs from the paper:

    - ``centring``: fit each row less its mean over the hubs, or less its line's mean over time.
    - ``robust_loss``: a heavy-tailed loss that counts a branch once a window, or plain squares.
    - ``optimiser``: for b and x, full-batch L-BFGS or minibatch Adam.
    - ``fuel_priors``: GSK priors that know fuels and reach every bus, or capacity shares.
    - ``base_case_injections``: Fref from nodal injections as well as from phase angles.
    - ``smoothing``: carry what the physics leaves unexplained to nearby hours and branches.
    - ``ratings``: Fmax, FRM and adjustments between publications.
    - ``topology``: outages and splits inferred from the rows as well, or listed outages alone.
    """

    cycles: int = 5
    time_limit_s: float | None = None
    solver: SolverName = "auto"
    nearest_buses: int = 5
    gsk_window_hours: int = 6
    angle_window_hours: int = 8
    gsk_min: float = 0.0
    gsk_max: float = 1.0
    seed: int = 0
    variance_rows: int = 600
    centring: Literal["hubs", "line_mean"] = "hubs"
    robust_loss: bool = True
    optimiser: Literal["lbfgs", "adam"] = "lbfgs"
    fuel_priors: bool = True
    base_case_injections: bool = True
    smoothing: bool = True
    ratings: Literal["interpolated", "last_known"] = "interpolated"
    topology: Literal["inferred", "listed"] = "inferred"

    @property
    def infers_topology(self) -> bool:
        """The paper's line means would take up every trace of a switch."""
        return self.topology == "inferred" and self.centring == "hubs"

    @property
    def has_base_case(self) -> bool:
        """Under the paper's centring, the line means stand for the base case's level."""
        return self.base_case_injections and self.centring == "hubs"


PRESETS = {
    "default": ModelSettings(),
    "paper": ModelSettings(
        cycles=14,
        time_limit_s=3600.0,
        centring="line_mean",
        robust_loss=False,
        optimiser="adam",
        fuel_priors=False,
        base_case_injections=False,
        smoothing=False,
        ratings="last_known",
        topology="listed",
    ),
}

# The prior grid and the prior GSKs, with nothing fitted: a baseline for evaluations.
PRIORS_ALONE = ModelSettings(cycles=0, smoothing=False, topology="listed")
