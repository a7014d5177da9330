"""Importing files and folders, of which one bad file stops no other."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from orchestration.home.errors import USER_ERRORS
from orchestration.home.folder import Home
from orchestration.ingestion.ingest import ingest
from orchestration.ingestion.options import ImportOptions
from orchestration.pipeline import progress
from scrapers.files import read_file
from scrapers.frames import as_file
from scrapers.unpack import list_files
from warehouse.archive import sha256_of
from warehouse.errors import BusyWarehouseError
from warehouse.tables.bookkeeping import RAW_FILES

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ImportSummary:
    """How many files were stored, brought nothing new, or were no data; and what was refused."""

    stored: int
    unchanged: int
    passed_over: int
    errors: tuple[str, ...]


def import_files(
    home: Home, paths: Sequence[Path], zone: str | None, **options: Any
) -> ImportSummary:
    """`options` are the fields of `ImportOptions`."""
    stated = ImportOptions(**options)
    files = [file for file in list_files(paths) if file in paths or not _is_own(home, file)]
    counts: Counter[str] = Counter()
    errors = []
    for done, path in enumerate(files, start=1):
        try:
            counts[_import_file(home, path, zone, stated)] += 1
        except BusyWarehouseError:
            raise
        except Exception as error:
            log.debug("Importing %s failed.", path, exc_info=True)
            errors.append(_message(path, error))
            log.error("%s", errors[-1])
        progress.report("import", done, len(files))
    return ImportSummary(counts["stored"], counts["unchanged"], counts["passed"], tuple(errors))


def import_frame(
    home: Home,
    frame: pd.DataFrame | pd.Series,
    name: str = "frame",
    zone: str | None = None,
    **options: Any,
) -> dict[str, list[date]]:
    """Archive and store a DataFrame as a file of this name, and return the tables that changed."""
    file = as_file(frame, name)
    return ingest(home, file, f"DataFrame {name}", zone=zone, options=ImportOptions(**options))


def _import_file(home: Home, path: Path, zone: str | None, options: ImportOptions) -> str:
    file = read_file(path)
    if changes := ingest(home, file, str(path.resolve()), zone=zone, options=options):
        log.info("%s: %s", path.name, ", ".join(changes))
        return "stored"
    is_archived = len(home.warehouse.read(RAW_FILES, sha256=sha256_of(file.content)))
    return "unchanged" if is_archived else "passed"


def _message(path: Path, error: Exception) -> str:
    if not isinstance(error, USER_ERRORS):
        return (
            f"{path} could not be imported, for a cause that Flowrecon does not foresee: "
            f"{error!r}. Nothing of it was stored. --verbose shows the traceback."
        )
    return str(error) if path.name in str(error) else f"{path}: {error}"


def _is_own(home: Home, file: Path) -> bool:
    """Whether a file is the home's own, as happens when the home lies in a folder to import."""
    file = file.resolve()
    if file.parent == home.path:
        return file.suffix in (".toml", ".duckdb") or file.name == "report.html"
    return not {home.archive.folder, home.dagster_storage, home.corrections}.isdisjoint(
        file.parents
    )
