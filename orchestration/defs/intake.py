"""The imported tables as assets, and the one that takes files in by hand."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg

from orchestration.defs.arrivals import reporting_arrivals
from orchestration.defs.lineage import is_by_day
from orchestration.defs.resources import Command
from orchestration.defs.specs import table_spec
from orchestration.defs.versions import table_version
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.catalogue import SOURCE_OF_TABLE
from orchestration.ingestion.downloads.download import Outcome, download
from orchestration.ingestion.downloads.plan import default_days
from orchestration.ingestion.importing import ImportSummary, import_files
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import RAW_FILES


class IntakeConfig(dg.Config):
    """Give paths to import them. Without paths, the days are downloaded: by default, those due."""

    paths: list[str] = []  # noqa: RUF012 (pydantic copies it)
    zone: str | None = None
    first: str | None = None
    last: str | None = None


def imported_specs() -> Iterator[dg.AssetSpec]:
    """These have no step of their own: a download or an import reports what it stored in them."""
    for table in all_tables().values():
        if source := SOURCE_OF_TABLE.get(table.name):
            yield table_spec(table, source.group, [source.name], is_by_day(table))
        elif table.imported:
            yield table_spec(table, "archive", [RAW_FILES.name], is_by_day(table))


def intake_asset(command: Command | None) -> dg.AssetsDefinition:
    @dg.multi_asset(name="intake", specs=[table_spec(RAW_FILES, "archive", [], is_daily=False)])
    def intake(
        context: dg.AssetExecutionContext, config: IntakeConfig, home: dg.ResourceParam[Home]
    ) -> Iterator[Any]:
        """Imports files, and reports to the asset of the source that each comes from."""
        with reporting_arrivals(context, home):
            answer = command.task(home) if command and command.task else _take_in(home, config)
        if command:
            command.answer = answer
        ledger = home.warehouse.ledger()
        yield dg.MaterializeResult(
            metadata={"dagster/row_count": ledger.row_count(RAW_FILES)},
            data_version=dg.DataVersion(table_version(ledger, RAW_FILES)),
        )
        if isinstance(answer, ImportSummary) and answer.errors:
            raise dg.Failure("\n".join(answer.errors))
        if isinstance(answer, Outcome) and answer.faults:
            raise dg.Failure("\n".join(answer.faults))

    return intake


def _take_in(home: Home, config: IntakeConfig) -> ImportSummary | Outcome:
    if config.paths:
        return import_files(home, [Path(path) for path in config.paths], config.zone)
    first, last = default_days(home)
    first = date.fromisoformat(config.first) if config.first else first
    last = date.fromisoformat(config.last) if config.last else last
    return download(home, first, last)
