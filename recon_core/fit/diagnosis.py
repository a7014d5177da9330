"""How well the physics explains the rows it was fitted to, and where it does not."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.fit.directions import centred, element_orientations
from recon_core.fit.objective import misfit, modelled
from recon_core.fit.problem import Problem
from recon_core.fit.response import Response
from recon_core.fit.state import State
from recon_core.frames import Evidence

_WELL_EXPLAINED_PCT = 10.0
_SURE_MATCH = 0.9
_SAME_PATTERN = 0.8
_SAME_SIZE = 1.4


def row_residuals(problem: Problem, response: Response, state: State) -> Floats:
    """The zone-to-zone PTDFs less the model's, of shape (rows, hubs)."""
    residual = misfit(problem, state.signs, *modelled(problem, response, state)).ptdf_residual
    return centred(residual, problem.observed.has_ptdf)


def errors_pct(problem: Problem, state: State, residuals: Floats) -> tuple[float, float]:
    """The model's mean absolute error and that of each element's mean, in % of the mean PTDF."""
    observed = problem.observed
    size = np.abs(observed.pattern).sum()
    if not size:
        return np.nan, np.nan
    signed = pd.DataFrame(np.where(observed.has_ptdf, observed.pattern, np.nan)).mul(state.signs, 0)
    about_mean = signed - signed.groupby(observed.rows["element_key"]).transform("mean")
    return 100 * np.abs(residuals).sum() / size, 100 * np.nansum(np.abs(about_mean)) / size


def orientations(evidence: Evidence, problem: Problem, state: State) -> pd.DataFrame:
    """element_key, branch_id, orientation. Where the rows leave it open, the match's stands."""
    table = problem.pairs.table.drop_duplicates("element_key")[["element_key", "branch_id"]]
    observed = problem.observed
    found = element_orientations(observed.rows, observed.direction, state.signs, evidence.market)
    matched = evidence.matches.elements.set_index("element_key")["orientation"]
    known = found.where(found != 0, matched).replace(0, 1)
    return table.assign(orientation=table["element_key"].map(known).astype(np.int64))


def element_errors(
    evidence: Evidence, problem: Problem, state: State, fitted: Floats, prior: Floats
) -> pd.DataFrame:
    """The table `Calibration.element_errors`, from the fitted and the prior `row_residuals`."""
    rows = problem.observed.rows
    published = problem.observed.pattern * state.signs[:, None]
    model = published - fitted
    cosines = _cosines(published, model)
    by_row = rows[["element_key", "contingency_key", "tso", "cne_name"]].assign(
        branch_id=problem.pairs.table["branch_id"].to_numpy()[problem.observed.pair],
        size=np.abs(published).sum(axis=1) + 1e-12,
        model_size=np.abs(model).sum(axis=1),
        error=np.abs(fitted).sum(axis=1),
        prior_error=np.abs(prior).sum(axis=1),
        cosine=cosines,
    )
    pairs = by_row.groupby(["element_key", "contingency_key"])[["error", "size"]].sum()
    groups = by_row.groupby("element_key")
    sums = groups[["size", "model_size", "error", "prior_error"]].sum()
    table = groups[["tso", "cne_name", "branch_id"]].first()
    table["row_count"] = groups.size()
    table["ptdf_error_pct"] = 100 * sums["error"] / sums["size"]
    table["prior_ptdf_error_pct"] = 100 * sums["prior_error"] / sums["size"]
    by_hub = pd.DataFrame(fitted**2, columns=problem.hubs).groupby(rows["element_key"]).sum()
    branches = evidence.grid.branches.set_index("branch_id").loc[table["branch_id"]]
    signs = table.assign(
        best_pair_pct=100 * (pairs["error"] / pairs["size"]).groupby("element_key").min(),
        size_ratio=sums["model_size"] / sums["size"],
        cosine=groups["cosine"].mean(),
        confidence=evidence.matches.elements.set_index("element_key")["confidence"],
        hub=by_hub.idxmax(axis=1),
        hub_share=by_hub.max(axis=1) / (by_hub.sum(axis=1) + 1e-24),
        kind=branches["kind"].to_numpy(),
        is_estimated=branches["is_estimated"].to_numpy(),
    )
    table["likely_cause"] = [_likely_cause(element) for _, element in signs.iterrows()]
    return table.reset_index().sort_values("ptdf_error_pct", ascending=False, ignore_index=True)


def _cosines(first: Floats, second: Floats) -> Floats:
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return (first * second).sum(axis=1) / np.maximum(lengths, 1e-24)


def _likely_cause(element: pd.Series) -> str:
    if element["ptdf_error_pct"] <= _WELL_EXPLAINED_PCT:
        return "none: well explained"
    if element["best_pair_pct"] < element["ptdf_error_pct"] / 2:
        return "contingency: some of its outages fit, and others do not"
    if element["cosine"] < _SAME_PATTERN:
        if element["confidence"] < _SURE_MATCH:
            return "match: the branch is in doubt, and its flows have another pattern"
        return "topology: another pattern of flows, as from a split busbar or a missing line"
    if not 1 / _SAME_SIZE < element["size_ratio"] < _SAME_SIZE:
        return "topology: right pattern but wrong size, as from a parallel circuit in or out"
    if element["hub_share"] > 1 / 2:
        return f"GSK: most of the error is in {element['hub']}"
    if element["kind"] == "phase_shifter":
        return "phase shifter: its place or its reactance"
    if element["is_estimated"]:
        return "reactance: the branch's own is an estimate"
    return "surroundings: nearby reactances, or the grid outside the market"
