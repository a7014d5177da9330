"""Taking a file in: into the archive as it came, and its rows into the warehouse."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, date, datetime
from pathlib import PurePath

import pandas as pd

from orchestration.home.folder import Home
from orchestration.ingestion.content import Content, parsed
from orchestration.ingestion.options import ImportOptions
from orchestration.ingestion.storing import Store
from scrapers.files import RawFile
from warehouse.archive import Entry, sha256_of
from warehouse.database import Warehouse
from warehouse.tables.bookkeeping import RAW_FILES
from warehouse.writer import Writer


def ingest(
    home: Home,
    file: RawFile,
    origin: str,
    final: bool = False,
    zone: str | None = None,
    options: ImportOptions | None = None,
) -> dict[str, list[date]]:
    """Store a file wholly or not at all, and return the tables that changed, with their days."""
    options, name = options or ImportOptions(), PurePath(file.name).name
    entry = Entry("", name, origin, "", zone, final, datetime.now(UTC), options.given())
    with _hashing(file) as sha256, parsed(home, file, zone, options, entry.is_download) as content:
        if content is None:
            return {}
        entry = replace(entry, sha256=sha256.result(), kind=content.kind)
        with home.warehouse.writing() as db, home.archive.drafting(file.content) as draft:
            changes = Store(db, content, entry).run()
            is_known = len(db.read(RAW_FILES, sha256=entry.sha256, origin=origin, is_final=final))
            if is_known and not changes and home.archive.holds(entry):
                db.discard()
                return {}
            _record(db, entry, content, len(file.content))
            # Before the commit: the warehouse must never hold what the archive could not give back.
            home.archive.add(entry, draft)
    if content.market:
        home.claim_market(content.market)
    return changes


def replay(home: Home, entry: Entry, warehouse: Warehouse) -> None:
    """Store an archived file in another warehouse, as it was stored when it came."""
    file = RawFile(entry.name, home.archive.content(entry))
    with parsed(home, file, entry.zone, ImportOptions(**entry.options), is_fixed=True) as content:
        if content is not None:
            with warehouse.writing() as db:
                Store(db, content, entry).run()
                _record(db, entry, content, len(file.content))


@contextmanager
def _hashing(file: RawFile) -> Iterator[Future[str]]:
    """A large file's hash takes seconds, for which the parser leaves a core free."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(sha256_of, file.content)


def _record(db: Writer, entry: Entry, content: Content, size_bytes: int) -> None:
    row = asdict(entry) | {
        "market": content.market,
        "is_final": entry.final,
        "size_bytes": size_bytes,
    }
    db.merge(RAW_FILES, pd.DataFrame([row])[RAW_FILES.column_names])
