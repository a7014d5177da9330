"""Taking a file in: into the archive as it came, and its rows into the warehouse."""

import logging
import pickle
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime
from pathlib import PurePath
from tempfile import SpooledTemporaryFile

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from recon_core.identity import with_keys
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.recognise import recognise
from warehouse.archive import Entry, sha256_of
from warehouse.database import Warehouse
from warehouse.ledger import changes_between, read_ledger
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import RAW_FILES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.writer import Writer

_BYTES_KEPT_IN_MEMORY = 1 << 27

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Content:
    """What a file holds. ``parts`` can be gone through once."""

    kind: str
    market: str | None
    parts: Iterable[Parsed]


def ingest(
    home: Home, file: RawFile, origin: str, final: bool = False, zone: str | None = None
) -> dict[str, list[date]]:
    """Store a file wholly or not at all, and return the tables that changed, with their days."""
    with _hashing(file) as sha256, _parsed(home, file, zone) as content:
        if content is None:
            return {}
        name, now = PurePath(file.name).name, datetime.now(UTC)
        entry = Entry(sha256.result(), name, origin, content.kind, zone, final, now)
        with home.warehouse.writing() as db, home.archive.drafting(file.content) as draft:
            changes = _merge(db, content)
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
    with _parsed(home, file, entry.zone) as content:
        if content is not None:
            with warehouse.writing() as db:
                _merge(db, content)
                _record(db, entry, content, len(file.content))


def final_origins(home: Home) -> set[str]:
    """The downloads that are stored and that their source will not revise."""
    return set(home.warehouse.read(RAW_FILES, columns=["origin"], is_final=True)["origin"])


@contextmanager
def _hashing(file: RawFile) -> Iterator[Future[str]]:
    """A large file's hash takes seconds, for which the parser leaves a core free."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(sha256_of, file.content)


@contextmanager
def _parsed(home: Home, file: RawFile, zone: str | None) -> Iterator[_Content | None]:
    """Parse all of a file before the warehouse is opened. A large archive's rows wait on disk."""
    with SpooledTemporaryFile(_BYTES_KEPT_IN_MEMORY, dir=str(home.path)) as spool:
        headers = []
        for part in recognise(file, zone):
            pickle.dump(part, spool)
            headers.append(replace(part, frames={}))
            del part
        market = _market_of(home, file, headers)
        for warning in dict.fromkeys(w for header in headers for w in header.warnings):
            log.warning("%s", warning)
        spool.seek(0)
        kind = ", ".join(dict.fromkeys(header.kind for header in headers))
        yield _Content(kind, market, (pickle.load(spool) for _ in headers)) if headers else None


def _market_of(home: Home, file: RawFile, parts: Iterable[Parsed]) -> str | None:
    markets = sorted({part.market for part in parts if part.market})
    if len(markets) > 1:
        raise InputError(
            f"{file.name} holds constraints of {' and '.join(markets)}. Unpack it, and import "
            "each market's files into a home of its own."
        )
    if not markets:
        return None
    try:
        home.check_market(markets[0])
    except UsageError as error:
        raise InputError(f"{file.name} holds {markets[0]} constraints. {error}") from None
    return markets[0]


def _merge(db: Writer, content: _Content) -> dict[str, list[date]]:
    before = read_ledger(db)
    for part in content.parts:
        for name, frame in part.frames.items():
            table = all_tables()[name]
            if len(frame):
                db.merge(table, with_keys(frame) if table is PUBLISHED_CONSTRAINTS else frame)
    db.record_versions()
    return changes_between(before, read_ledger(db))


def _record(db: Writer, entry: Entry, content: _Content, size_bytes: int) -> None:
    row = asdict(entry) | {
        "market": content.market,
        "is_final": entry.final,
        "size_bytes": size_bytes,
    }
    db.merge(RAW_FILES, pd.DataFrame([row])[RAW_FILES.column_names])
