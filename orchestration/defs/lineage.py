"""The graph's edges: which assets a step's tables rest on, and on which of their days."""

import warnings
from functools import cache

import dagster as dg

from orchestration.pipeline.inputs import Rows
from orchestration.pipeline.step import DailyStep, Step, WholeStep
from orchestration.steps.catalogue import all_steps
from warehouse.schema import Table


def parents_of(step: Step) -> list[dg.AssetDep]:
    """A table stands for its parts, so that a calibration is one edge and not ten."""
    read = {rows.name: rows for rows in step.rows if rows.table not in step.writes}
    parts = {part for rows in read.values() for part in parts_of(rows.table)}
    is_daily = isinstance(step, DailyStep)
    return [_dependency(rows, is_daily) for name, rows in read.items() if name not in parts]


@cache
def parts_of(table: Table) -> list[str]:
    """The tables that are written with this one, and that a reader of it need not watch."""
    writer = next((step for step in all_steps() if step.writes[:1] == (table,)), None)
    if not isinstance(writer, WholeStep):
        return []
    readers = (step for step in daily_steps() if any(rows.table is table for rows in step.rows))
    unwatched = {rows.name for step in readers for rows in step.rows if rows.change == "keep"}
    return [] if table.name in unwatched else [t.name for t in writer.writes if t.name in unwatched]


@cache
def daily_steps() -> list[DailyStep]:
    return [step for step in all_steps() if isinstance(step, DailyStep)]


def is_by_day(table: Table) -> bool:
    """Whether a table's asset has partitions. An imported one that bears on some days alone has."""
    if table.imported:
        return table.is_daily or bearing_on_day(table) is not None
    return any(table in step.writes for step in daily_steps())


def bearing_on_day(table: Table) -> str | None:
    """The SQL condition for the rows of a table without days that a step reads on a day."""
    declared = (rows for step in daily_steps() for rows in step.rows if rows.table is table)
    return next((rows.bearing_on_day for rows in declared if rows.bearing_on_day), None)


def _dependency(rows: Rows, is_daily: bool) -> dg.AssetDep:
    """Of a window whose length is a setting, the graph shows the day before."""
    before = 1 if callable(rows.days_before) else rows.days_before
    if not (is_daily and (before or rows.days_after) and is_by_day(rows.table)):
        return dg.AssetDep(rows.name)
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        mapping = dg.TimeWindowPartitionMapping(
            start_offset=-before,
            end_offset=rows.days_after,
            allow_nonexistent_upstream_partitions=True,
        )
    return dg.AssetDep(rows.name, partition_mapping=mapping)
