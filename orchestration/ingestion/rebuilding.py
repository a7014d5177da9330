"""Making the warehouse anew from the archive, with no network."""

import logging
from contextlib import suppress

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.ingest import replay
from orchestration.pipeline import progress
from scrapers.errors import InputError
from warehouse.database import Warehouse
from warehouse.errors import DamagedWarehouseError, WarehouseError
from warehouse.tables import forecast

# What was forecast at its time is in no archived file.
_RECORDS = (
    *(forecast.FORECAST_CONSTRAINTS, forecast.FORECAST_LIMITS),
    *(forecast.BACKTEST_OUTCOMES, forecast.BACKTEST_SCORES),
)

log = logging.getLogger(__name__)


def rebuild(home: Home, *, skip_bad_files: bool = False) -> None:
    """The old warehouse stays until the new one is whole, and is then kept beside it."""
    if not (home.archive.entries() or home.settings_file.exists()):
        raise UsageError(f"There is no archive in {home.path}. Name the home with --home.")
    with home.lock():
        # This refuses a newer format, and waits for a program that holds the file.
        with suppress(DamagedWarehouseError):
            home.warehouse.upgrade()
        draft = Warehouse(home.path / "warehouse.rebuilt.duckdb")
        draft.create()
        try:
            _replay_archive(home, draft, skip_bad_files)
            with suppress(DamagedWarehouseError):
                _copy_records(home.warehouse, draft)
            if home.warehouse.path.exists():
                home.warehouse.move_to(Warehouse(home.path / "warehouse.old.duckdb"))
            draft.move_to(home.warehouse)
        finally:
            draft.delete()


def _copy_records(old: Warehouse, draft: Warehouse) -> None:
    with old.reading() as source, draft.writing() as db:
        for table in _RECORDS:
            for day in source.days(table):
                db.replace(table, {day: source.read(table, day, day)})


def _replay_archive(home: Home, draft: Warehouse, skip_bad_files: bool) -> None:
    entries = home.archive.entries()
    for done, entry in enumerate(entries, start=1):
        try:
            replay(home, entry, draft)
        except (InputError, WarehouseError) as error:
            if not skip_bad_files:
                raise UsageError(f"{error} Or leave it out with --skip-bad-files.") from error
            log.warning("%s", error)
        progress.report("rebuild", done, len(entries))
