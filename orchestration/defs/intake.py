"""The graph's root: the asset that takes files in, and the tables that they fill."""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg

from orchestration.defs.specs import GROWING, table_spec
from orchestration.home.calendar import FIRST_DAY, tomorrow
from orchestration.home.folder import Home
from orchestration.ingestion.importing import import_files
from orchestration.pipeline import progress
from orchestration.steps.ram_identity import report_identity
from warehouse.ledger import Ledger, changes_between, checksum
from warehouse.schema import Table
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import RAW_FILES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_DATA_VERSION_TAG = "dagster/data_version"


class IntakeConfig(dg.Config):
    """Give paths to import them. Without paths, the days are downloaded: by default, those due."""

    paths: list[str] = []  # noqa: RUF012 (pydantic copies it)
    zone: str | None = None
    first: str | None = None
    last: str | None = None


def imported_specs() -> list[dg.AssetSpec]:
    """These have no step of their own: which of them a file fills shows only once it is read."""
    return [
        table_spec(
            table,
            "published" if table.is_daily else "reference",
            [RAW_FILES],
            is_daily=table is PUBLISHED_CONSTRAINTS,
        )
        for table in all_tables().values()
        if table.imported
    ]


def intake_asset(on_outcome: Callable[[Any], None]) -> dg.AssetsDefinition:
    """``on_outcome`` is given the summary of the import or of the download."""

    @dg.multi_asset(
        name="intake",
        specs=[table_spec(RAW_FILES, "archive", [], is_daily=False)],
        required_resource_keys={"home"},
    )
    def intake(context: dg.AssetExecutionContext, config: IntakeConfig) -> Iterator[Any]:
        home: Home = context.resources.home
        before = home.warehouse.ledger()
        try:
            outcome, problems = _take_in(home, config)
        finally:
            after = home.warehouse.ledger()
            for event in _materialisations(before, after):
                context.log_event(event)
        report_identity(home, changes_between(before, after).get(PUBLISHED_CONSTRAINTS.name, []))
        on_outcome(outcome)
        yield dg.MaterializeResult(metadata={"dagster/row_count": after.row_count(RAW_FILES)})
        if problems:
            raise dg.Failure("\n".join(problems))

    return intake


def _take_in(home: Home, config: IntakeConfig) -> tuple[object, list[str]]:
    if config.paths:
        summary = import_files(home, [Path(path) for path in config.paths], config.zone)
        return summary, list(summary.errors)
    # An import has no need of the HTTP clients.
    from orchestration.ingestion.downloads.download import download
    from orchestration.ingestion.downloads.plan import default_days

    first, last = default_days(home)
    first = date.fromisoformat(config.first) if config.first else first
    last = date.fromisoformat(config.last) if config.last else last
    outcome = download(home, first, last, progress.report)
    return outcome, list(outcome.faults)


def _materialisations(before: Ledger, after: Ledger) -> Iterator[dg.AssetMaterialization]:
    for name, days in changes_between(before, after).items():
        table, versions = all_tables()[name], after.versions[name]
        metadata = {"dagster/row_count": after.row_count(table)}
        if table is PUBLISHED_CONSTRAINTS:
            for day in (day for day in days if FIRST_DAY <= day <= tomorrow()):
                counts = metadata | {"dagster/partition_row_count": versions[day].row_count}
                yield _event(table, counts, versions[day].checksum, day.isoformat())
        elif table.imported:
            yield _event(table, metadata, GROWING if days else checksum(*versions.values()))


def _event(
    table: Table, metadata: dict[str, int], version: str, day: str | None = None
) -> dg.AssetMaterialization:
    return dg.AssetMaterialization(
        table.name, metadata=metadata, partition=day, tags={_DATA_VERSION_TAG: version}
    )
