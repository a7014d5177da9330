"""The steps' checks as Dagster's asset checks."""

import logging
from collections.abc import Iterator, Sequence

import dagster as dg
import pandas as pd

from orchestration.pipeline.execution import Outcome
from orchestration.pipeline.step import Check, Step

_ROWS_SHOWN = 20
_ROWS_IN_WARNING = 3

log = logging.getLogger(__name__)


def check_spec(check: Check) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        check.name,
        asset=check.table.name,
        description=f"{'Blocks' if check.blocking else 'Warns'} if: {check.problem}",
        blocking=check.blocking,
    )


def check_results(step: Step, outcomes: Sequence[Outcome]) -> Iterator[dg.AssetCheckResult]:
    """One result for each check that ran, over all the days, with the first offending rows."""
    for check in step.checks:
        findings = [f for outcome in outcomes for f in outcome.findings if f.check is check]
        if not findings:
            continue
        count = sum(finding.count for finding in findings)
        metadata: dict[str, int | dg.MetadataValue] = {"offending_rows": count}
        if count:
            rows = pd.concat([f.rows.astype(object) for f in findings if f.count]).head(_ROWS_SHOWN)
            metadata["rows"] = _table(rows)
            shown = rows.head(_ROWS_IN_WARNING).to_string(index=False, float_format="{:.4g}".format)
            more = f"\n… and {count - _ROWS_IN_WARNING:,} more" * (count > _ROWS_IN_WARNING)
            log.warning("%s.\n%s%s", check.problem.rstrip("."), shown, more)
        yield dg.AssetCheckResult(
            asset_key=check.table.name,
            check_name=check.name,
            passed=not count,
            severity=dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
            metadata=metadata,
        )


def _table(rows: pd.DataFrame) -> dg.MetadataValue:
    # A table, not Markdown, so that names from outside stay text.
    records = [dg.TableRecord(record) for record in rows.astype(str).to_dict("records")]
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows.columns])
    return dg.MetadataValue.table(records, schema)
