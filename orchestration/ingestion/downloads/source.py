"""A source: one kind of data from one service. Each is an asset, with its tables downstream."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import ClassVar
from zoneinfo import ZoneInfo

from orchestration.home.folder import Home
from orchestration.ingestion.downloads.holdings import Holdings
from orchestration.ingestion.downloads.plan import DAY, is_market_day
from orchestration.ingestion.downloads.services import Services
from recon_core.delivery import MARKET_TIME_ZONE
from scrapers.files import RawFile
from warehouse.schema import Table

Span = tuple[date, date]


@dataclass(frozen=True)
class Fetched:
    """One download, which is archived as one file and stored wholly or not at all.

    ``faults`` name the parts that could not be had, of a file that is of use without them.
    """

    file: RawFile
    origin: str
    final: bool
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """Raise ``version`` when a source comes to ask for something else."""

    group: ClassVar[str]

    name: str
    title: str
    description: str
    tables: tuple[Table, ...]
    version: int = 1

    def refusal(self, home: Home) -> str | None:
        """Why the source cannot be downloaded into this home, if so."""
        return None

    def is_wanted(self, home: Home) -> bool:
        """Whether `run` and the schedule download it."""
        return self.name not in home.settings.sources.skip and self.refusal(home) is None


@dataclass(frozen=True, kw_only=True, eq=False)
class WholeSource(Source, ABC):
    """A source that belongs to no day."""

    @abstractmethod
    def is_lacking(self, home: Home, holdings: Holdings) -> bool: ...

    @abstractmethod
    def fetch(self, home: Home, services: Services) -> Fetched | None:
        """None if there is nothing new."""


@dataclass(frozen=True, kw_only=True, eq=False)
class DailySource(Source, ABC):
    """A source by delivery day. ``published`` is a Brussels time, ``days_ahead`` of delivery."""

    # Whether a download that is not final is whole, and only waits for revisions.
    is_revised: ClassVar[bool] = False
    comes_daily: ClassVar[bool] = True

    published: time
    days_ahead: int = 1

    def published_at(self, home: Home, day: date) -> datetime:
        return brussels_time(day - self.days_ahead * DAY, self.published)

    def can_have(self, home: Home, day: date) -> bool:
        """Whether there is any use in asking for a day."""
        return is_market_day(home, day)

    @abstractmethod
    def is_final(self, home: Home, holdings: Holdings, day: date) -> bool: ...

    def spans(self, days: Sequence[date]) -> Iterable[Span]:
        """The first and last day of each download."""
        return [(day, day) for day in days]

    @abstractmethod
    def fetch(self, home: Home, services: Services, span: Span) -> Fetched | None:
        """None if it is not published yet."""


def brussels_time(day: date, clock: time) -> datetime:
    return datetime.combine(day, clock, ZoneInfo(MARKET_TIME_ZONE))
