"""Errors on rows that were hidden from the fit."""

import logging

from orchestration.home.corrections import load_corrections
from orchestration.home.folder import Home
from orchestration.home.settings.evaluation import PRIORS
from orchestration.pipeline import progress
from orchestration.pipeline.inputs import CorrectionFiles, Settings
from orchestration.pipeline.step import Result, WholeStep
from orchestration.queries.evidence import calibration_window, load_evidence
from orchestration.steps.evidence_inputs import EVIDENCE_OF_ALL_DAYS
from recon_core.evaluation.splits import SPLITS
from recon_core.identity import PTDF_PREFIX
from recon_core.settings import PRIORS_ALONE, ModelSettings
from warehouse.tables.scores import ELEMENT_SCORES, SCORES

log = logging.getLogger(__name__)


def _compute(home: Home) -> Result:
    from recon_core.evaluation.evaluate import Plan, evaluate
    from recon_core.evaluation.measures import LIMITS

    chosen = home.settings.evaluation
    models = {name: _settings_of(name, home) for name in chosen.models}
    plan = Plan(chosen.splits, models, chosen.scored_days, chosen.seed)
    evidence = load_evidence(home, *calibration_window(home))
    found = evaluate(evidence, plan, load_corrections(home), progress.report)
    for split in sorted(set(chosen.splits) - set(found.scores["split"])):
        log.warning("The %s split is left out: this home has no rows that it can hide.", split)
    limited = set(found.scores["split"][found.scores["quantity"] == LIMITS])
    for split in found.scores["split"].unique():
        if SPLITS[split].hides_domains and split not in limited:
            log.warning("The %s split scores no limits: no hidden hour has a whole domain.", split)
    if limited and evidence.whole_hours is None:
        log.warning(
            "No hour is known to hold its whole presolved domain, so the limits are scored against "
            "those of the published rows. If the files are whole, import them with --whole."
        )
    hidden = found.scores[found.scores["sample"] == "test"]
    errors = {
        f"{row.split}/{row.model}/{row.quantity}_error_pct": row.error_of_mean_pct
        for row in hidden.dropna(subset="error_of_mean_pct").itertuples()
        if not row.quantity.startswith(PTDF_PREFIX)
    }
    return Result({SCORES: found.scores, ELEMENT_SCORES: found.element_scores}, errors)


def _settings_of(model: str, home: Home) -> ModelSettings:
    return PRIORS_ALONE if model == PRIORS else home.settings.model.with_preset(model).resolved()


SCORE_MODELS = WholeStep(
    name="scores",
    group="evaluation",
    description="Hides published rows, fits each model without them, and scores it on them.",
    writes=(SCORES, ELEMENT_SCORES),
    inputs=(
        *EVIDENCE_OF_ALL_DAYS,
        Settings("model", version=lambda home: home.model),
        # Each command names its own splits, and the scores say which they are.
        Settings("evaluation", "keep"),
        CorrectionFiles(("matches",)),
    ),
    version=2,
    compute=_compute,
    trigger="request",
)
