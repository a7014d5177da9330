"""Each step as one Dagster multi-asset, with an asset for each of its tables."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import dagster as dg

from orchestration.defs.checks import check_results, check_spec
from orchestration.defs.lineage import parents_of, parts_of
from orchestration.defs.specs import DELIVERY_DAYS, as_metadata, span_of, table_spec
from orchestration.defs.versions import (
    materialisation,
    recorded_version,
    stamps_of_readers,
    table_version,
)
from orchestration.home.attempts import Attempts
from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.pipeline.execution import Outcome, execute, raise_failures
from orchestration.pipeline.freshness import is_within, states
from orchestration.pipeline.step import DailyStep, Step
from warehouse.ledger import checksum
from warehouse.writer import Partition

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
    )
    def compute(context: dg.AssetExecutionContext, home: dg.ResourceParam[Home]) -> Iterator[Any]:
        span = span_of(context) if is_daily else None
        attempts = Attempts(home)
        if ONLY_IF_DUE_TAG in context.run.tags:
            if not (due := _due(home, step, span)):
                context.instance.report_run_canceling(
                    context.run, "Another run has done this work."
                )
                raise dg.DagsterExecutionInterruptedError
            # Beforehand, so that the sensor also backs off from a step that kills its process.
            attempts.record(step.name, due, "failed", plan.now())
        readers_before = {} if is_daily else stamps_of_readers(home, step.writes)
        outcomes = execute(home, step, span)
        if not outcomes:
            raise dg.Failure("There is no data for the chosen days. Download or import them first.")
        stored = [outcome for outcome in outcomes if not outcome.error]
        attempts.forget(step.name, [outcome.day for outcome in stored])
        if span:
            yield from _daily_results(context, home, step, stored)
        elif stored:
            is_revised = stamps_of_readers(home, step.writes) != readers_before
            yield from _whole_results(
                context, home, step, stored[0], is_revised or not readers_before
            )
        yield from check_results(step, outcomes)
        raise_failures(step, outcomes)

    return compute


def asset_keys(step: Step) -> list[str]:
    return [table.name for table in step.writes] or [step.name]


def _specs(step: Step) -> list[dg.AssetSpec]:
    is_daily = isinstance(step, DailyStep)
    parents = parents_of(step)
    specs = [
        table_spec(table, step.group, [*parents, *parts_of(table)], is_daily)
        for table in step.writes
    ] or [
        dg.AssetSpec(
            step.name,
            description=step.description,
            group_name=step.group,
            deps=parents,
            kinds={"python"},
            partitions_def=DELIVERY_DAYS if is_daily else None,
        )
    ]
    return [spec.replace_attributes(code_version=str(step.version)) for spec in specs]


def _due(home: Home, step: Step, span: tuple[date, date] | None) -> list[Partition]:
    found = states(home, step, home.warehouse.ledger())
    return [day for day, state in found.items() if state != "fresh" and is_within(day, span)]


def _whole_results(
    context: dg.AssetExecutionContext, home: Home, step: Step, outcome: Outcome, is_revised: bool
) -> Iterator[dg.MaterializeResult]:
    """A table that has only grown for later days keeps its version, so that earlier ones stand."""
    ledger = home.warehouse.ledger()
    if not step.writes:
        yield dg.MaterializeResult(asset_key=step.name, metadata=as_metadata(outcome.metadata))
    # A table's parts come first, since its record names their versions.
    for table in sorted(step.writes, key=lambda table: bool(parts_of(table))):
        kept = None if is_revised else recorded_version(context.instance, table)
        yield dg.MaterializeResult(
            asset_key=table.name,
            metadata=as_metadata(outcome.metadata) | {"dagster/row_count": ledger.row_count(table)},
            data_version=dg.DataVersion(kept or table_version(ledger, table)),
        )


def _daily_results(
    context: dg.AssetExecutionContext, home: Home, step: Step, stored: Sequence[Outcome]
) -> Iterator[dg.MaterializeResult]:
    """A result stands for all the run's days. If some were not stored, the others are logged."""
    ledger = home.warehouse.ledger()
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
                context.log_event(materialisation(key, outcome.day, checksum(version), metadata))
        if is_whole:
            # Dagster takes one version for all the days of a run.
            days = [ledger.versions[key].get(outcome.day) for outcome in stored]
            yield dg.MaterializeResult(asset_key=key, data_version=dg.DataVersion(checksum(*days)))
