"""Answering a query from a home's calibration."""

import logging

import pandas as pd

from orchestration.home.corrections import load_corrections
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.queries.evidence import evidence_of_days
from orchestration.queries.fallback import with_fallback_answers
from recon_core.completion.predict import predict
from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX
from scrapers.errors import suggestion
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.constraints import fallback_rows
from warehouse.tables.grid import BRANCHES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_NAMES_IN_WARNING = 5

log = logging.getLogger(__name__)


def predict_rows(home: Home, query: pd.DataFrame) -> pd.DataFrame:
    """The query's rows in order, with their answers. Each day is answered as `fit` completes it."""
    if query.empty:
        raise UsageError("The query has no rows. Give a time and an element on each line.")
    with home.warehouse.reading() as db:
        _, calibration = load_calibration(db)
        settings = calibrated_settings(db, home.model.solver)
    corrections = load_corrections(home)
    query = query.reset_index(drop=True)
    by_day = dict(list(query.groupby(delivery_dates(query["mtu_utc"]))))
    answers = []
    for day, evidence in zip(by_day, evidence_of_days(home, by_day), strict=True):
        rows = predict(
            evidence, calibration, by_day[day].reset_index(drop=True), settings, corrections
        )
        with home.warehouse.reading() as db:
            rows = with_fallback_answers(rows, fallback_rows(db, day))
        answers.append(rows.set_axis(by_day[day].index))
        progress.report("predict", len(answers), len(by_day))
    result = _with_hubs_together(pd.concat(answers).sort_index())
    _warn_of_unknown(home, result[result["origin"] == "unknown"])
    return result


def _with_hubs_together(rows: pd.DataFrame) -> pd.DataFrame:
    """A hub that only a later day has would come last."""
    hubs = sorted(name for name in rows if name.startswith(PTDF_PREFIX))
    others = [name for name in rows if name not in hubs]
    start = others.index("fref_mw")
    return rows[[*others[:start], *hubs, *others[start:]]]


def _warn_of_unknown(home: Home, unknown: pd.DataFrame) -> None:
    if unknown.empty:
        return
    with home.warehouse.reading() as db:
        known = [*db.distinct(PUBLISHED_CONSTRAINTS, "cne_name"), *db.distinct(BRANCHES, "name")]
    names = unknown["cne_name"].where(unknown["cne_name"].notna(), unknown["cne_eic"])
    shown = names.astype(str).unique()[:_NAMES_IN_WARNING]
    log.warning(
        "Nothing is known of %d of the rows. They have a neutral answer, a wide interval and the "
        "origin unknown. Among them:\n%s",
        len(unknown),
        "\n".join(f"  '{name}'.{suggestion(name, set(known) - {name})}" for name in shown),
    )
