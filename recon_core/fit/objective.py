"""The objective: the PTDF term, the Fref term and the priors. Every block lowers this one sum."""

from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Floats
from recon_core.fit.directions import centred
from recon_core.fit.problem import Problem
from recon_core.fit.response import Response
from recon_core.fit.state import State

# The priors' standard deviations. A GSK's is this times the root of its spread.
GSK_SD = 0.15
GSK_OFFSET_SD = 0.4
ANGLE_SD_RAD = 0.15
FREF_NOISE_MW = 75.0
# The robust loss halves the weight of a row that misses by this many times its noise.
_OUTLIER_SIZE = 1.5


@dataclass(frozen=True)
class Misfit:
    """Residuals (data less model) and, for each row, its loss and its precision.

    The loss lies below the parabola ½·precision·residual² that touches it here, so a step that
    lowers the parabolas lowers the loss. The loss's slope in the model is −precision·residual.
    """

    ptdf_residual: Floats
    ptdf_precision: Floats
    fref_residual_mw: Floats
    fref_precision: Floats
    loss: Floats


def modelled(problem: Problem, response: Response, state: State) -> tuple[Floats, Floats]:
    """Each row's PTDFs and Fref along its branch, without the line's level."""
    flows = response.psdf @ state.angles_rad.T
    flows += response.sensitivities.factors @ state.base_flows_mw.T
    fref_mw = flows[problem.observed.pair, problem.angle_windows.of_row]
    return problem.row_ptdfs(response, state.gsks), fref_mw


def misfit(problem: Problem, signs: Floats, ptdf: Floats, fref_mw: Floats) -> Misfit:
    """f_P + λ_F·f_F, row by row, for the values that `modelled` gives."""
    observed, settings = problem.observed, problem.settings
    ptdf_level, fref_level = (level[observed.pair] for level in problem.pair_levels)
    residual = (signs[:, None] * observed.ptdf - ptdf_level - ptdf) * observed.has_ptdf
    if settings.centring == "hubs":
        residual = centred(residual, observed.has_ptdf)
    squares = (residual**2).sum(axis=1) / problem.row_noise**2
    precision = problem.ptdf_weights / problem.row_noise**2
    if settings.robust_loss:
        knee = residual.shape[1] * _OUTLIER_SIZE**2
        precision, squares = precision / (1 + squares / knee), knee * np.log1p(squares / knee)
    fref_residual_mw = signs * observed.fref_mw - fref_level - fref_mw
    fref_precision = problem.fref_weights / FREF_NOISE_MW**2
    loss = (problem.ptdf_weights * squares + fref_precision * fref_residual_mw**2) / 2
    return Misfit(residual, precision, fref_residual_mw, fref_precision, loss)


def objective(problem: Problem, response: Response, state: State) -> float:
    loss = misfit(problem, state.signs, *modelled(problem, response, state)).loss.sum()
    gsk_changes = state.gsks - problem.gsk_priors - state.gsk_offsets
    by_window = (
        (gsk_changes**2 / problem.gsk_spreads).sum() / GSK_SD**2
        + (state.angles_rad**2).sum() / ANGLE_SD_RAD**2
    ) / 2 + state.base_flow_cost
    lasting = (
        ((state.log_susceptance_ratios / problem.log_susceptance_sds) ** 2).sum()
        + ((state.log_share_ratios / problem.log_share_sds) ** 2).sum()
        + (state.gsk_offsets**2 / problem.gsk_spreads).sum() / GSK_OFFSET_SD**2
    ) / 2
    return float(problem.window_weight * (loss + by_window) + lasting)
