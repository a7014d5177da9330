"""The parcels from ENTSO-E, which the GSK priors are regressed on. They need a token."""

import os
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial

from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.parcels import Fetched, Holdings, Parcel, dated_name
from recon_core.delivery import day_start
from scrapers.entsoe import queries
from scrapers.entsoe.areas import AUSTRIA_SPLIT_OFF
from scrapers.entsoe.client import TOKEN_VARIABLE, Client
from scrapers.errors import DownloadError, ServiceError
from scrapers.files import RawFile
from scrapers.http import Service
from scrapers.unpack import pack

# Output per unit comes two to six days late, and is revised.
_SETTLED_AFTER = 10 * plan.DAY


def token() -> str:
    """The token from the environment, or an empty text. It is kept nowhere else."""
    return os.environ.get(TOKEN_VARIABLE, "").strip()


def entsoe_parcels(
    home: Home, service: Service, held: Holdings, first: date, last: date
) -> Iterator[Parcel]:
    """The days that the regressions of these days read, as far as they have begun."""
    if not token():
        return
    parcel = partial(_parcel, Client(service, token()))
    zones = home.market.zones
    rest = timedelta(hours=home.settings.sources.reread_hours)
    days = plan.each_day(
        first - home.settings.priors.window_days * plan.DAY, min(last, plan.today())
    )

    def due(dataset: str, longest: int) -> Iterator[tuple[date, date]]:
        return _spans([day for day in days if held.is_due(dataset, day, rest)], longest)

    for year in sorted({day.year for day in days}):
        start = date(year, 1, 1)
        if held.is_due("entsoe_capacities", start, rest):
            yield parcel("entsoe_capacities", queries.capacities(zones, start), start, start)
    for start, end in due("entsoe_series", queries.MOST_DAYS_OF_SERIES):
        asked = queries.zonal_series(zones, start) | queries.flows(zones, start)
        yield parcel("entsoe_series", asked, start, end)
    for start, end in due("entsoe_units", queries.MOST_DAYS_OF_UNITS):
        yield parcel("entsoe_units", queries.unit_output(zones), start, end)


def _spans(days: Sequence[date], longest: int) -> Iterator[tuple[date, date]]:
    """Runs of days that are alike in being settled, and in the zones that they have."""
    kinds = [(_is_settled(day), day < AUSTRIA_SPLIT_OFF) for day in days]
    start = 0
    for index, day in enumerate(days):
        follows = days[index + 1 : index + 2] == [day + plan.DAY]
        if not follows or kinds[index + 1] != kinds[index] or index + 1 - start == longest:
            yield days[start], day
            start = index + 1


def _is_settled(day: date) -> bool:
    return day + _SETTLED_AFTER <= plan.today()


def _parcel(
    client: Client, dataset: str, asked: queries.Queries, first: date, last: date
) -> Parcel:
    days = str(first) if first == last else f"{first} to {last}"
    title = f"ENTSO-E {dataset.removeprefix('entsoe_')} of {days}"
    return Parcel(title, client.service, partial(_fetch, client, dataset, asked, first, last))


def _fetch(
    client: Client, dataset: str, asked: queries.Queries, first: date, last: date
) -> Fetched:
    """One area's fault does not hold up the others. The days stay open, and are read again."""
    start, end = day_start(first), day_start(last + plan.DAY)
    members: dict[str, bytes] = {}
    faults = []
    for name, query in asked.items():
        try:
            documents = client.fetch(query, start, end)
        except ServiceError:
            raise
        except DownloadError as error:
            faults.append(f"{name}: {error}")
        else:
            members |= {f"{name}_{n:02}.xml": content for n, content in enumerate(documents, 1)}
    if not members:
        raise DownloadError(faults[0] if faults else "every reply is an empty zip")
    name = dated_name(dataset, first, last, "zip")
    origin = f"{client.service.url}#{name.removesuffix('.zip')}"
    final = _is_settled(last) and not faults
    return Fetched(RawFile(name, pack(members)), origin, final, tuple(faults))
