"""Fetches what a home lacks. Each download is stored before the next is asked for."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from orchestration.home.attempts import Attempts
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.holdings import Holdings
from orchestration.ingestion.downloads.jao_domain import DOMAIN
from orchestration.ingestion.downloads.jao_pages import Page
from orchestration.ingestion.downloads.schedule import Launcher, due_batches, due_days
from orchestration.ingestion.downloads.services import Services, open_services
from orchestration.ingestion.downloads.source import DailySource, Fetched, Source, Span, WholeSource
from orchestration.ingestion.ingest import ingest
from orchestration.pipeline import progress
from scrapers.errors import DownloadError, InputError, ServiceError, UnreachableError
from warehouse.writer import Partition

_NO_NETWORK_CAUSE = "there seems to be no network"
_GIVEN_UP = "It is not asked again in this run."
NO_NETWORK = (
    f"No service could be reached, so {_NO_NETWORK_CAUSE}. Check the connection and any "
    "proxy. With no network, `flowrecon import` reads files that you have, and `flowrecon demo` "
    "runs on a simulated market."
)

log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """How many files were stored, the days whose constraints are not out yet, and what failed."""

    stored: int = 0
    not_published: list[date] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    has_answer: bool = False
    unreachable: set[str] = field(default_factory=set)

    @property
    def lacks_network(self) -> bool:
        return bool(self.unreachable) and not self.has_answer

    @property
    def is_hopeless(self) -> bool:
        """One service that cannot be reached may just be down. After two, no other is tried."""
        return len(self.unreachable) > 1 and not self.has_answer


@dataclass(frozen=True)
class Fault:
    """A fault is ``lasting`` if trying again within minutes is of no use."""

    message: str
    lasting: bool


def download(home: Home, first: date, last: date) -> Outcome:
    """Every source that is due. A fault is logged and listed, and holds up nothing else."""
    check_may_download(home)
    with open_downloader(home, Outcome()) as downloader:
        for batch in due_batches(home, first, last, "command"):
            for source in batch.sources:
                downloader.download(source, batch.days, "command")
    return downloader.outcome


def check_may_download(home: Home, source: Source = DOMAIN) -> None:
    if home.settings.simulated:
        raise UsageError(
            f"{home.path} holds a simulated market, which real data must not be mixed with. "
            "Use another home, with --home."
        )
    if home.settings.sources.offline:
        raise UsageError(
            f"Nothing is downloaded, since sources.offline is true in {home.settings_file}. "
            "Set it to false, or use `flowrecon import`."
        )
    if refusal := source.refusal(home):
        raise UsageError(refusal)


@contextmanager
def open_downloader(home: Home, outcome: Outcome) -> Iterator["Downloader"]:
    with open_services(home.settings.sources) as services:
        yield Downloader(home, services, outcome)


class Downloader:
    """The downloads of one run, which share each service's rate limit and its record of faults."""

    def __init__(self, home: Home, services: Services, outcome: Outcome) -> None:
        self.home, self.outcome = home, outcome
        self.is_stopped = False
        self._services = services

    def download(self, source: Source, span: Span | None, launcher: Launcher) -> list[Fault]:
        """Fetch and store those of a source's days that are due."""
        attempts = Attempts(self.home)
        due = due_days(self.home, source, span, launcher, Holdings(self.home), attempts)
        parts: list[Sequence[Partition]] = [due] if due else []
        if isinstance(source, DailySource):
            parts = [plan.each_day(*days) for days in source.spans([day for day in due if day])]
        if due and self.outcome.is_hopeless:
            attempts.record(source.name, [None], "failed", plan.now(), _NO_NETWORK_CAUSE)
            return [Fault(_message(source, due, _NO_NETWORK_CAUSE), lasting=True)]
        faults: list[Fault] = []
        for done, days in enumerate(parts, start=1):
            try:
                causes = self._attempt(source, days, attempts)
            except ServiceError as error:
                return [*faults, self._give_up(source, days, error, attempts)]
            finally:
                progress.report(f"Downloading the {source.title}", done, len(parts))
            faults += [Fault(self._tell(source, days, cause), lasting=False) for cause in causes]
        return faults

    def _attempt(self, source: Source, days: Sequence[Partition], attempts: Attempts) -> list[str]:
        """One download. It returns the causes of what failed."""
        try:
            fetched = self._fetch(source, days[0], days[-1])
            if fetched:
                ingest(self.home, fetched.file, fetched.origin, fetched.final)
                self.outcome.stored += 1
            causes = list(fetched.faults) if fetched else []
        except ServiceError:
            raise
        except (DownloadError, InputError) as error:
            fetched, causes = None, [str(error)]
        finally:
            self.outcome.has_answer |= any(s.has_answered for s in vars(self._services).values())
        now, name, last = plan.now(), source.name, days[-1]
        if last and (fetched or not causes):
            attempts.forget(name, [None])
        if causes:
            attempts.record(name, days, "failed", now, causes[0])
        elif not (last and isinstance(source, DailySource)):
            attempts.record(name, days, "open", now)
        elif fetched and fetched.final:
            attempts.forget(name, days)
        elif fetched and source.is_revised:
            attempts.record(name, days, "open", now)
        elif source.published_at(self.home, last) <= now:
            attempts.record(name, days, "awaited", now)
        else:
            attempts.forget(name, days)
        return causes

    def _fetch(self, source: Source, first: Partition, last: Partition) -> Fetched | None:
        outcome = self.outcome
        if isinstance(source, WholeSource):
            return source.fetch(self.home, self._services)
        assert isinstance(source, DailySource) and first and last
        follows_domain = isinstance(source, Page) and not source.is_stage
        if follows_domain and self.home.market.name == "core" and first in outcome.not_published:
            return None
        fetched = source.fetch(self.home, self._services, (first, last))
        if source is DOMAIN and fetched is None:
            outcome.not_published.append(first)
        return fetched

    def _give_up(
        self, source: Source, days: Sequence[Partition], error: ServiceError, attempts: Attempts
    ) -> Fault:
        """Each of a service's sources fails with its fault, which is told only once."""
        cause = str(error)
        if isinstance(error, UnreachableError):
            self.outcome.unreachable.add(cause)
        attempts.record(source.name, [None], "failed", plan.now(), cause)
        if any(cause in told for told in self.outcome.faults if told.endswith(_GIVEN_UP)):
            return Fault(_message(source, days, cause), lasting=True)
        return Fault(self._tell(source, days, f"{cause}. {_GIVEN_UP}"), lasting=True)

    def _tell(self, source: Source, days: Sequence[Partition], cause: str) -> str:
        message = _message(source, days, cause)
        log.error("%s", message)
        self.outcome.faults.append(message)
        return message


def _message(source: Source, days: Sequence[Partition], cause: str) -> str:
    span = f" of {days[0]}" * bool(days[0]) + f" to {days[-1]}" * (len(days) > 1)
    return f"Could not download the {source.title}{span}: {cause.rstrip('.')}."
