"""Each step as one Dagster multi-asset, with an asset for each of its tables."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import dagster as dg

from orchestration.defs.checks import check_results, check_spec
from orchestration.defs.specs import DELIVERY_DAYS, GROWING, as_metadata, table_spec
from orchestration.home.folder import Home
from orchestration.pipeline.execution import Outcome, execute, raise_failures
from orchestration.pipeline.freshness import is_within, states
from orchestration.pipeline.step import DailyStep, Step
from warehouse.ledger import Ledger, checksum
from warehouse.schema import Table

# On a sensor's run, which may have waited for the home while a command did the same work.
ONLY_IF_DUE_TAG = "flowrecon/only_if_due"


def step_asset(step: Step) -> dg.AssetsDefinition:
    is_daily = isinstance(step, DailyStep)

    @dg.multi_asset(
        name=step.name,
        description=step.description,
        specs=_specs(step),
        check_specs=[check_spec(check) for check in step.checks],
        backfill_policy=dg.BackfillPolicy.single_run() if is_daily else None,
        required_resource_keys={"home"},
    )
    def compute(context: dg.AssetExecutionContext) -> Iterator[Any]:
        home: Home = context.resources.home
        span = _span(context) if is_daily else None
        if ONLY_IF_DUE_TAG in context.run.tags and not _is_due(home, step, span):
            context.instance.report_run_canceling(context.run, "Another run has done this work.")
            raise dg.DagsterExecutionInterruptedError
        outcomes = execute(home, step, span)
        if not outcomes:
            raise dg.Failure("There is no data for the chosen days. Download or import them first.")
        stored = [outcome for outcome in outcomes if not outcome.error]
        if span:
            yield from _daily_results(context, step, stored)
        elif stored:
            yield from _whole_results(home, step, stored[0])
        yield from check_results(step, outcomes)
        raise_failures(step, outcomes)

    return compute


def asset_keys(step: Step) -> list[str]:
    return [table.name for table in step.writes] or [step.name]


def _specs(step: Step) -> list[dg.AssetSpec]:
    is_daily = isinstance(step, DailyStep)
    if not step.writes:
        return [
            dg.AssetSpec(
                step.name,
                description=step.description,
                group_name=step.group,
                deps=[rows.name for rows in step.rows],
                kinds={"python"},
                partitions_def=DELIVERY_DAYS if is_daily else None,
            )
        ]
    parents = [rows.table for rows in step.rows if rows.table not in step.writes]
    return [table_spec(table, step.group, parents, is_daily) for table in step.writes]


def _span(context: dg.AssetExecutionContext) -> tuple[date, date]:
    keys = context.partition_key_range
    return date.fromisoformat(keys.start), date.fromisoformat(keys.end)


def _is_due(home: Home, step: Step, span: tuple[date, date] | None) -> bool:
    found = states(home, step, home.warehouse.ledger())
    return any(state != "fresh" for day, state in found.items() if is_within(day, span))


def _whole_results(home: Home, step: Step, outcome: Outcome) -> Iterator[dg.MaterializeResult]:
    ledger = home.warehouse.ledger()
    tables = {table.name: table for table in step.writes}
    for key in asset_keys(step):
        metadata, version = as_metadata(outcome.metadata), None
        if key in tables:
            metadata["dagster/row_count"] = ledger.row_count(tables[key])
            version = dg.DataVersion(_version(step, tables[key], ledger))
        yield dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=version)


def _version(step: Step, table: Table, ledger: Ledger) -> str:
    if any(rows.table.is_daily and rows.change == "recompute" for rows in step.rows):
        return GROWING
    return checksum(*ledger.versions[table.name].values())


def _daily_results(
    context: dg.AssetExecutionContext, step: Step, stored: Sequence[Outcome]
) -> Iterator[dg.MaterializeResult]:
    """A result stands for all the run's days. If some were not stored, the others are logged."""
    ledger = context.resources.home.warehouse.ledger()
    is_whole = len(stored) == len(context.partition_keys)
    for key in asset_keys(step):
        for outcome in stored:
            version = ledger.versions[key].get(outcome.day)
            metadata = as_metadata(outcome.metadata)
            metadata["dagster/partition_row_count"] = version.row_count if version else 0
            metadata["dagster/row_count"] = sum(v.row_count for v in ledger.versions[key].values())
            if is_whole:
                context.add_asset_metadata(metadata, key, str(outcome.day))
            else:
                context.log_event(dg.AssetMaterialization(key, None, metadata, str(outcome.day)))
        if is_whole:
            yield dg.MaterializeResult(asset_key=key)
