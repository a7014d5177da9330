"""What goes into the engine, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from recon_core.grid.model import Grid, Matches
from recon_core.markets import Market
from recon_core.topology.switches import no_topology

# Called with what is being done, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]
# The parameter that holds the error which a typical row's PTDF is expected to keep.
PTDF_NOISE = "ptdf_noise"


@dataclass(frozen=True)
class Evidence:
    """Everything that a fit may read.

    ``constraints``: published rows with their keys (`recon_core.identity.with_keys`).
    ``plant_nodes``: plant_id, zone, fuel, capacity_mw, bus_id, rank (0 is nearest), distance_km.
    ``gsk_priors``: delivery_date, is_peak, zone, plant_id, gsk, method (scr or capacity). A zone
    or day that is missing gets capacity shares.
    ``reference``: the D2CF's mtu_utc, zone, load_mw, generation_mw, net_position_mw.
    ``whole_hours``: mtu_utc of the hours whose whole presolved domain is among the constraints.
    ``topology``: what the rows of earlier days showed of their topology (`topology.switches`).
    ``outages``: listed outages, with every revision (`topology.listed`).
    """

    market: Market
    grid: Grid
    matches: Matches
    plant_nodes: pd.DataFrame
    constraints: pd.DataFrame
    gsk_priors: pd.DataFrame | None = None
    reference: pd.DataFrame | None = None
    whole_hours: pd.DataFrame | None = None
    topology: pd.DataFrame | None = None
    outages: pd.DataFrame | None = None


@dataclass(frozen=True)
class Calibration:
    """The part of the model that does not change with time.

    ``susceptances``: branch_id, susceptance_mw_per_rad, prior_susceptance_mw_per_rad.
    ``shares``: plant_id, bus_id, share.
    ``gsk_offsets``: zone, plant_id, gsk_offset (the lasting difference from the prior).
    ``orientations``: element_key, branch_id, orientation.
    ``levels``: branch_id, quantity (a PTDF column, or fref_mw), value: the line means about which
    the paper preset fits, less the model's own. It is empty otherwise.
    ``parameters``: name, value (the learnt scales of the residuals).
    ``history``: cycle, block, objective.
    ``element_errors``: element_key, tso, cne_name, branch_id, row_count, ptdf_error_pct,
    prior_ptdf_error_pct, likely_cause; the worst first.
    ``ptdf_error_pct`` is the physics' in-sample error, and ``baseline_ptdf_error_pct`` that of
    each element's mean.
    ``topology``: that of the days which it read (`topology.switches`).
    ``failed_solves``: the quadratic programs that no solver solved. ``fallback_solves``: those
    that the open solver took over from MOSEK.
    """

    susceptances: pd.DataFrame
    shares: pd.DataFrame
    gsk_offsets: pd.DataFrame
    orientations: pd.DataFrame
    levels: pd.DataFrame
    parameters: pd.DataFrame
    history: pd.DataFrame
    element_errors: pd.DataFrame
    solver: str
    ptdf_error_pct: float
    baseline_ptdf_error_pct: float
    topology: pd.DataFrame = field(default_factory=no_topology)
    failed_solves: int = 0
    fallback_solves: int = 0

    @property
    def parameter_values(self) -> dict[str, float]:
        return dict(zip(self.parameters["name"], self.parameters["value"], strict=True))


@dataclass(frozen=True)
class DayFit:
    """One delivery day, refitted against a calibration.

    ``gsks``: window_start_utc, zone, plant_id, gsk.
    ``angles``: window_start_utc, branch_id, angle_rad.
    ``orientations``: element_key, branch_id, orientation.
    ``topology``: the day's outages and splits, by hour (`topology.switches`).
    The errors are in-sample, and NaN for a day with no matched row. The solves are counted as in
    `Calibration`.
    """

    day: date
    gsks: pd.DataFrame
    angles: pd.DataFrame
    orientations: pd.DataFrame
    solver: str
    ptdf_error_pct: float
    baseline_ptdf_error_pct: float
    topology: pd.DataFrame = field(default_factory=no_topology)
    failed_solves: int = 0
    fallback_solves: int = 0
