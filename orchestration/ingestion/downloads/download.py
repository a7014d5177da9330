"""Fetches what a home lacks for some days. Each parcel is stored before the next is asked for."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.constraints import constraint_parcels, zonal_parcels
from orchestration.ingestion.downloads.entsoe import entsoe_parcels
from orchestration.ingestion.downloads.parcels import Holdings, Parcel
from orchestration.ingestion.downloads.plan import each_day
from orchestration.ingestion.downloads.reference import reference_parcels
from orchestration.ingestion.downloads.services import open_services
from orchestration.ingestion.ingest import ingest
from recon_core.frames import Progress
from scrapers.errors import DownloadError, InputError, ServiceError, UnreachableError
from scrapers.http import Service

log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """How many files were stored, the days whose constraints are not out yet, and what failed."""

    stored: int = 0
    not_published: list[date] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def download(home: Home, first: date, last: date, progress: Progress | None = None) -> Outcome:
    """A fault is logged and listed, and holds up nothing else. No network at all is an error."""
    check_may_download(home)
    days, held = each_day(first, last), Holdings(home)
    courier = _Courier(home, progress)
    with open_services(home.settings.sources) as services:
        courier.bring("Downloading constraints", constraint_parcels(home, services, held, days))
        if home.market.name != "cwe":
            days = [day for day in days if day not in courier.outcome.not_published]
            courier.bring("Downloading forecasts", zonal_parcels(services, held, days))
        courier.bring("Downloading the grid", reference_parcels(home, services, held))
        parcels = entsoe_parcels(home, services.entsoe, held, first, last)
        courier.bring("Downloading from ENTSO-E", parcels)
    return courier.outcome


def check_may_download(home: Home) -> None:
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


class _Courier:
    """Brings parcels, and stops asking a service that has given up."""

    def __init__(self, home: Home, progress: Progress | None) -> None:
        self.outcome = Outcome()
        self._home = home
        self._progress = progress
        self._given_up: set[Service] = set()

    def bring(self, what: str, due: Iterable[Parcel]) -> None:
        parcels = list(due)
        for done, parcel in enumerate(parcels, start=1):
            if parcel.service not in self._given_up:
                self._attempt(parcel)
            if self._progress:
                self._progress(what, done, len(parcels))

    def _attempt(self, parcel: Parcel) -> None:
        try:
            self._store(parcel)
        except ServiceError as error:
            if isinstance(error, UnreachableError) and parcel.day:
                raise DownloadError(
                    f"{error}, so there seems to be no network. Check the connection and any "
                    "proxy. With no network, `flowrecon import` reads files that you have, and "
                    "`flowrecon demo` runs on a simulated market."
                ) from None
            self._given_up.add(parcel.service)
            self._fault(parcel, f"{error}. It is not asked again in this run")
        except (DownloadError, InputError) as error:
            self._fault(parcel, str(error))

    def _store(self, parcel: Parcel) -> None:
        fetched = parcel.fetch()
        if fetched is None:
            self.outcome.not_published += [parcel.day] if parcel.day else []
            return
        ingest(self._home, fetched.file, fetched.origin, fetched.final)
        self.outcome.stored += 1
        for fault in fetched.faults:
            self._fault(parcel, fault)

    def _fault(self, parcel: Parcel, cause: str) -> None:
        message = f"Could not download the {parcel.title}: {cause.rstrip('.')}."
        log.error("%s", message)
        self.outcome.faults.append(message)
