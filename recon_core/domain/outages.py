"""Completed rows with several more branches out, such as the legs of a three-ended line."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from recon_core.completion.outage import with_further_outage
from recon_core.frames import Calibration, Evidence
from recon_core.settings import ModelSettings


def with_branches_out(
    evidence: Evidence,
    calibration: Calibration,
    rows: pd.DataFrame,
    branch_ids: Sequence[str],
    settings: ModelSettings,
) -> pd.DataFrame:
    """One branch goes after another, and each joins the rows' contingencies for the next.

    The rows keep their contingency and their origin, so the published ones still make a domain.
    """
    kept = ("contingency_key", "origin")
    rows = rows.assign(**{f"first_{column}": rows[column] for column in kept})
    for branch_id in branch_ids:
        rows = with_further_outage(evidence, calibration, rows, branch_id, settings)
        evidence, rows = _joined_to_contingencies(evidence, rows, branch_id)
    return rows.assign(**{column: rows.pop(f"first_{column}") for column in kept})


def _joined_to_contingencies(
    evidence: Evidence, rows: pd.DataFrame, branch_id: str
) -> tuple[Evidence, pd.DataFrame]:
    suffix = f" and {branch_id}"
    old = evidence.matches.contingencies[["contingency_key", "branch_id"]]
    renamed = old.assign(contingency_key=old["contingency_key"] + suffix)
    keys = rows["contingency_key"] + suffix
    added = pd.DataFrame({"contingency_key": keys.unique(), "branch_id": branch_id})
    joined = pd.concat([old, renamed, added], ignore_index=True).drop_duplicates()
    matches = replace(evidence.matches, contingencies=joined)
    return replace(evidence, matches=matches), rows.assign(contingency_key=keys)
