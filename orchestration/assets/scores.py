"""Errors on rows that were hidden from the fit."""

import logging

from orchestration import progress
from orchestration.corrections import load_corrections
from orchestration.evidence import calibration_window, load_evidence
from orchestration.home import Home
from orchestration.settings.evaluation import PRIORS
from orchestration.steps import Result, WholeStep
from recon_core.settings import PRIORS_ALONE, ModelSettings
from warehouse.tables.grid import (
    BRANCHES,
    BUSES,
    CONTINGENCY_MATCHES,
    ELEMENT_MATCHES,
    PLANT_NODES,
)
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS
from warehouse.tables.scores import ELEMENT_SCORES, SCORES

log = logging.getLogger(__name__)


def _compute(home: Home) -> Result:
    from recon_core.evaluation.evaluate import Plan, evaluate

    chosen = home.settings.evaluation
    models = {name: _settings_of(name, home) for name in chosen.models}
    plan = Plan(chosen.splits, models, chosen.scored_days, chosen.seed)
    evidence = load_evidence(home, *calibration_window(home))
    found = evaluate(evidence, plan, load_corrections(home), progress.report)
    for split in sorted(set(chosen.splits) - set(found.scores["split"])):
        log.warning("The %s split is left out: this home has no rows that it can hide.", split)
    hidden = found.scores[found.scores["sample"] == "test"]
    errors = {
        f"{row.split}/{row.model}/{row.quantity}_error_pct": row.error_of_mean_pct
        for row in hidden.itertuples()
    }
    return Result({SCORES: found.scores, ELEMENT_SCORES: found.element_scores}, errors)


def _settings_of(model: str, home: Home) -> ModelSettings:
    return PRIORS_ALONE if model == PRIORS else home.with_settings({"model.preset": model}).model


SCORE_MODELS = WholeStep(
    name="scores",
    group="analysis",
    description="Hides published rows, fits each model without them, and scores it on them.",
    writes=(SCORES, ELEMENT_SCORES),
    reads=(
        *(PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS, GSK_PRIORS),
        *(BUSES, BRANCHES, PLANT_NODES, ELEMENT_MATCHES, CONTINGENCY_MATCHES),
    ),
    needs=(PUBLISHED_CONSTRAINTS,),
    parameters=lambda home: home.model,
    compute=_compute,
    trigger="request",
)
