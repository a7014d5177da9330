"""Parsing all of a file, and checking it against the home, before the warehouse is opened."""

import logging
import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import IO

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.areas import foreign_zones, hubs_of_another_market
from orchestration.ingestion.options import ImportOptions
from orchestration.ingestion.replies import Reply, take_page
from recon_core.markets import MARKETS, Market
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.recognise import recognise

# A day of the full domain.
_CELLS_KEPT_IN_MEMORY = 30_000_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Content:
    """What a file holds. ``parts`` can be gone through once.

    ``market`` is the one that the file states, and ``model`` the one that it is stored for.
    """

    kind: str
    market: str | None
    model: Market
    parts: Iterable[Parsed]
    replies: list[Reply]
    tables: set[str]


class _Spool:
    """Parts in their order: the first in memory, and the rest in a file."""

    def __init__(self, overflow: IO[bytes]) -> None:
        self._overflow = overflow
        self._kept: deque[Parsed] = deque()
        self._cell_count = self._overflow_count = 0

    def add(self, part: Parsed) -> None:
        self._cell_count += sum(rows.size for rows in part.frames.values())
        if self._cell_count <= _CELLS_KEPT_IN_MEMORY:
            self._kept.append(part)
        else:
            pickle.dump(part, self._overflow)
            self._overflow_count += 1

    def drained(self) -> Iterator[Parsed]:
        while self._kept:
            yield self._kept.popleft()
        self._overflow.seek(0)
        for _ in range(self._overflow_count):
            yield pickle.load(self._overflow)


@contextmanager
def parsed(
    home: Home, file: RawFile, zone: str | None, options: ImportOptions, is_fixed: bool
) -> Iterator[Content | None]:
    """A large archive's rows wait on disk.

    The user cannot correct a file that `is_fixed`, as a download or an archived file is. What
    would make it be refused for its content is a warning instead.
    """
    with TemporaryFile(dir=home.path) as overflow:
        spool = _Spool(overflow)
        headers: list[Parsed] = []
        replies: list[Reply] = []
        tables: set[str] = set()
        parts = recognise(
            file,
            zone,
            stage=options.stage,
            kind=options.kind,
            keep_conflicts=is_fixed or options.keep_conflicts,
        )
        for part in parts:
            part = _checked(part, file, MARKETS.get(part.market or "", home.market), is_fixed)
            take_page(replies, len(headers), part)
            tables.update(part.frames)
            spool.add(part)
            headers.append(replace(part, frames={}, part_hours={}))
            del part
        market = _market_of(home, file, headers)
        for warning in dict.fromkeys(w for header in headers for w in header.warnings):
            log.warning("%s", warning)
        kind = ", ".join(dict.fromkeys(header.kind for header in headers))
        model = MARKETS.get(market or "", home.market)
        yield Content(kind, market, model, spool.drained(), replies, tables) if headers else None


def _checked(part: Parsed, file: RawFile, market: Market, is_fixed: bool) -> Parsed:
    if cause := hubs_of_another_market(part, market):
        if not is_fixed:
            raise InputError(f"{file.name} {cause} Leave the file out.")
        return Parsed(part.kind, {}, warnings=(f"{file.name} {cause} It is passed over.",))
    warning = foreign_zones(part, market)
    return replace(part, warnings=(*part.warnings, warning)) if warning else part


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
