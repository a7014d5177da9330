"""The report on command: first what it rests on, then the page."""

import logging
from pathlib import Path

from orchestration.defs import runner
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.pipeline.freshness import states
from orchestration.report.content import Focus, check_focus
from orchestration.report.page import write_report
from orchestration.steps.clusters import FIND_CLUSTERS
from orchestration.steps.report import WRITE_REPORT, report_path, staleness
from orchestration.steps.scores import SCORE_MODELS
from warehouse.tables.scores import SCORES

# The easiest and the hardest split bound what users can expect, for two calibrations.
_FIRST_SPLITS = ["rows", "pairs"]

log = logging.getLogger(__name__)


def make_report(home: Home, path: Path | None, focus: Focus, may_evaluate: bool) -> Path:
    """With no path and no focus of its own, the report is the asset of that name."""
    if path is not None and path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page, so {path} must end in .html.")
    check_focus(home, focus)  # a mistake in the focus must not wait for the evaluation
    with home.lock():
        if may_evaluate and home.warehouse.read(SCORES).empty:
            _evaluate(home)
        if states(home, FIND_CLUSTERS, home.warehouse.ledger())[None] != "fresh":
            runner.materialise(home, FIND_CLUSTERS)
        if path is None and focus == Focus():
            runner.materialise(home, WRITE_REPORT)
        else:
            write_report(home, path or report_path(home), focus, staleness(home))
    return path or report_path(home)


def _evaluate(home: Home) -> None:
    log.info("Scoring the model on hidden rows first. --no-evaluate leaves that out.")
    few = {"evaluation.splits": _FIRST_SPLITS, "evaluation.models": [home.settings.model.preset]}
    try:
        runner.materialise(home.with_settings(few), SCORE_MODELS)
    except UsageError as error:
        log.warning("The report will have no errors on hidden rows. %s", error)
