"""The objective, which is the negative log posterior of Puiu and Hauser's model:

    J = w·(f_P + f_F + f_G + f_α + f_u) + f_b + f_x + f_o

    f_P = ½ Σ_r ω_r·ρ(‖ν_r·PTDF_r − Pᶜ_r(b, σ)·M(x)·G_t‖² / s_r²)
    f_F = ½ Σ_r ω_r·(ν_r·Fref_r − PSDF_r(b, σ)·α_t − C_r(b, σ)·u_t)² / s_F²
    f_G = ½ Σ_t ‖(g_t − ĝ_t − o) / (s_g·√v)‖²      f_o = ½ ‖o / (s_o·√v)‖²
    f_α = ½ Σ_t ‖α_t / s_α‖²                       f_u = ½ Σ_t u_tᵀK⁻¹u_t
    f_b = ½ ‖log(b / b₀) / s_b‖²                   f_x = ½ ‖log(x / x₀) / s_x‖²

Row r lies in the window t and in the topology σ of its hour, and C_r holds its outage factors.
G_t has the GSKs g_t in a column for each hub; o is their lasting offset from the priors ĝ, and v
their `gsk_variances`. u_t holds the base case's flows, with the prior covariance K. The s are the
standard deviations in `recon_core.priors`, ω is `Problem.ptdf_weights` or `fref_weights`, and w is
`Problem.window_weight`. ρ(z) = k·log(1 + z/k) is Cauchy's loss, or ρ(z) = z under the paper preset.
"""

from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Floats
from recon_core.fit.directions import centred
from recon_core.fit.problem import Problem
from recon_core.fit.response import Response
from recon_core.fit.state import State
from recon_core.priors import FIT


@dataclass(frozen=True)
class Misfit:
    """Residuals (data less model) and, for each row, its loss and its precision.

    The loss lies below the parabola ½·precision·residual² that touches it here, so a step that
    lowers the parabolas lowers the loss. The loss's gradient in the model is −precision·residual.
    """

    ptdf_residual: Floats
    ptdf_precision: Floats
    fref_residual_mw: Floats
    fref_precision: Floats
    loss: Floats


def modelled(problem: Problem, response: Response, state: State) -> tuple[Floats, Floats]:
    """Each row's PTDFs and Fref along its branch, without the line's level."""
    return problem.row_ptdfs(response, state.gsks), modelled_fref(problem, response, state)


def modelled_fref(problem: Problem, response: Response, state: State) -> Floats:
    flows = state.angles_rad @ response.tracked_psdf.T + state.base_flows_mw
    picking = problem.angle_windows.picking(response.sensitivities.factors[problem.case])
    return picking @ flows.ravel()


def misfit(problem: Problem, signs: Floats, ptdf: Floats, fref_mw: Floats) -> Misfit:
    """f_P + f_F, row by row, for the values that `modelled` gives."""
    observed, settings = problem.observed, problem.settings
    residual, fref_residual_mw = signs[:, None] * observed.ptdf - ptdf, signs * observed.fref_mw
    if settings.centring == "hubs":
        residual = centred(residual, observed.has_ptdf)
    else:
        ptdf_level, fref_level = (level[observed.pair] for level in problem.pair_levels)
        residual = (residual - ptdf_level) * observed.has_ptdf
        fref_residual_mw -= fref_level
    squares = np.einsum("rh,rh->r", residual, residual) / problem.row_noise**2
    precision = problem.ptdf_weights / problem.row_noise**2
    if settings.robust_loss:
        knee = residual.shape[1] * FIT.outlier_size**2
        precision, squares = precision / (1 + squares / knee), knee * np.log1p(squares / knee)
    fref_residual_mw -= fref_mw
    fref_precision = problem.fref_weights / FIT.fref_noise_mw**2
    loss = (problem.ptdf_weights * squares + fref_precision * fref_residual_mw**2) / 2
    return Misfit(residual, precision, fref_residual_mw, fref_precision, loss)


def objective(problem: Problem, response: Response, state: State) -> float:
    loss = misfit(problem, state.signs, *modelled(problem, response, state)).loss.sum()
    gsk_changes = state.gsks - problem.gsk_priors - state.gsk_offsets
    by_window = (
        (gsk_changes**2 / problem.gsk_variances).sum() / FIT.gsk_sd**2
        + (state.angles_rad**2).sum() / FIT.angle_sd_rad**2
    ) / 2 + state.base_flow_cost
    lasting = (
        ((state.log_susceptance_ratios / problem.log_susceptance_sds) ** 2).sum()
        + ((state.log_share_ratios / problem.log_share_sds) ** 2).sum()
        + (state.gsk_offsets**2 / problem.gsk_variances).sum() / FIT.gsk_offset_sd**2
    ) / 2
    return float(problem.window_weight * (loss + by_window) + lasting)
