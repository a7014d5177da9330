"""Telling Dagster what a download or an import has stored: in which table, from which source."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date

import dagster as dg

from orchestration.defs.lineage import bearing_on_day
from orchestration.defs.versions import materialisation, table_version
from orchestration.home.calendar import FIRST_DAY, tomorrow
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.catalogue import SOURCE_OF_TABLE
from orchestration.ingestion.downloads.plan import each_day
from orchestration.ingestion.downloads.source import Source, Span
from orchestration.steps.ram_identity import report_identity
from warehouse.ledger import Ledger, checksum, checksums_by_day, read_ledger
from warehouse.schema import Table
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import RAW_FILES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.writer import Partition


class Contents:
    """The imported tables' versions at one time, for each partition of their assets."""

    def __init__(self, home: Home, span: Span | None = None) -> None:
        self.versions: dict[str, Mapping[Partition, str]] = {}
        with home.warehouse.reading() as db:
            self.ledger: Ledger = read_ledger(db)
            published = {day for day in self.ledger.versions[PUBLISHED_CONSTRAINTS.name] if day}
            days = sorted(published.union(each_day(*span) if span else ()))
            for table in _imported():
                stored = self.ledger.versions[table.name]
                found = {day: version.checksum for day, version in stored.items()}
                if stored and days and (condition := bearing_on_day(table)):
                    found.update(checksums_by_day(db, table, condition, days).items())
                self.versions[table.name] = found

    def days_of(self, source: Source) -> set[date]:
        return {day for table in source.tables for day in self.versions[table.name] if day}

    def of_table(self, table: Table, day: Partition) -> dg.AssetMaterialization:
        metadata = {"dagster/row_count": self.ledger.row_count(table)}
        if day and table.is_daily:
            stored = self.ledger.versions[table.name].get(day)
            metadata["dagster/partition_row_count"] = stored.row_count if stored else 0
        return materialisation(
            table.name, day, checksum(self.versions[table.name].get(day)), metadata
        )

    def of_source(self, source: Source, day: Partition) -> dg.AssetMaterialization:
        versions = [self.versions[table.name].get(day) for table in source.tables]
        version = (
            checksum(versions) if any(versions) else table_version(self.ledger, *source.tables)
        )
        stored = {table.name: self.ledger.versions[table.name].get(day) for table in source.tables}
        counts = {f"{name}_rows": found.row_count for name, found in stored.items() if found}
        return materialisation(source.name, day, version, counts)


@contextmanager
def reporting_arrivals(
    context: dg.AssetExecutionContext,
    home: Home,
    own: Source | None = None,
    span: Span | None = None,
) -> Iterator[None]:
    """Report what the block changes, however it ends. A source that is running reports itself."""
    before = Contents(home, span)
    try:
        yield
    finally:
        after = Contents(home, span)
        changed = {table.name: _changed(before, after, table) for table in _imported()}
        sources: dict[Source, set[Partition]] = defaultdict(set)
        for name, partitions in changed.items():
            if partitions and (source := SOURCE_OF_TABLE.get(name)) and source is not own:
                sources[source].update(partitions)
        for source, found in sources.items():
            days: Sequence[Partition] = sorted(day for day in found if day)
            for day in days or [None]:
                context.log_event(after.of_source(source, day))
        for name, partitions in changed.items():
            for partition in partitions:
                context.log_event(after.of_table(all_tables()[name], partition))
        archive = table_version(after.ledger, RAW_FILES)
        if own and archive != table_version(before.ledger, RAW_FILES):
            count = {"dagster/row_count": after.ledger.row_count(RAW_FILES)}
            context.log_event(materialisation(RAW_FILES.name, None, archive, count))
    report_identity(home, [day for day in changed[PUBLISHED_CONSTRAINTS.name] if day])


def _changed(before: Contents, after: Contents, table: Table) -> list[Partition]:
    """The days that have changed, or else the table as a whole if it has."""
    old, new = before.versions[table.name], after.versions[table.name]
    changed = {part for part in {*old, *new} if old.get(part) != new.get(part)}
    last = tomorrow()
    days = sorted(day for day in changed if day and FIRST_DAY <= day <= last)
    return [*days] or [None] * (None in changed)


def _imported() -> list[Table]:
    return [table for table in all_tables().values() if table.imported]
