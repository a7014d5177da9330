"""The sources on ENTSO-E's Transparency Platform. They need a token."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.holdings import Holdings, dated_name
from orchestration.ingestion.downloads.services import Services
from orchestration.ingestion.downloads.source import DailySource, Fetched, Span
from recon_core.delivery import day_start
from scrapers.entsoe import queries
from scrapers.entsoe.areas import AUSTRIA_SPLIT_OFF
from scrapers.entsoe.client import TOKEN_VARIABLE, Client, has_data
from scrapers.errors import DownloadError, ServiceError
from scrapers.files import RawFile
from scrapers.unpack import pack
from warehouse.tables import ahead, market, published


def token() -> str:
    """The token from the environment, or an empty text. It is kept nowhere else."""
    return os.environ.get(TOKEN_VARIABLE, "").strip()


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset(DailySource):
    """A day is final ``settled_after`` its delivery. Until then it is read again.

    A download whose days have not passed also asks for the ``horizon`` after them.
    """

    group = "entsoe"
    is_revised = True

    ask: Callable[[Sequence[str], date], queries.Queries]
    published: time = time(0)
    days_ahead: int = 0
    most_days: int = queries.MOST_DAYS_OF_SERIES
    # Output per unit comes two to six days late, and is revised.
    settled_after: timedelta = 10 * plan.DAY
    horizon: timedelta = timedelta()

    def refusal(self, home: Home) -> str | None:
        return None if token() else f"ENTSO-E needs a token, which is free. Set {TOKEN_VARIABLE}."

    def can_have(self, home: Home, day: date) -> bool:
        return day <= plan.today() + self.days_ahead * plan.DAY

    def is_final(self, home: Home, holdings: Holdings, day: date) -> bool:
        return holdings.is_final(self.name, day)

    def spans(self, days: Sequence[date]) -> Iterator[Span]:
        """Runs of days that are alike in being settled or to come, and in their zones."""
        kinds = [(self._is_settled(d), d > plan.today(), d < AUSTRIA_SPLIT_OFF) for d in days]
        start = 0
        for index, day in enumerate(days):
            follows = list(days[index + 1 : index + 2]) == [day + plan.DAY]
            is_full = index + 1 - start == self.most_days
            if is_full or not follows or kinds[index + 1] != kinds[index]:
                yield days[start], day
                start = index + 1

    def fetch(self, home: Home, services: Services, span: Span) -> Fetched | None:
        """One area's fault does not hold up the others. The days stay open, and are read again."""
        first, last = span
        client, is_to_come = Client(services.entsoe, token()), last > plan.today()
        end = last + plan.DAY + self.horizon * (last >= plan.today())
        members: dict[str, bytes] = {}
        faults = []
        for name, query in self.ask(home.market.zones, first).items():
            try:
                documents = client.fetch(query, day_start(first), day_start(end))
            except ServiceError:
                raise
            except DownloadError as error:
                faults.append(f"{name}: {error}")
            else:
                members |= {f"{name}_{n:02}.xml": xml for n, xml in enumerate(documents, 1)}
        if not members:
            raise DownloadError(faults[0] if faults else "every reply is an empty zip")
        if is_to_come and not (self.horizon or faults or any(map(has_data, members.values()))):
            return None
        name = dated_name(self.name, first, last)
        origin = f"{client.service.url}#{name.removesuffix('.zip')}"
        final = self._is_settled(last) and not faults
        return Fetched(RawFile(name, pack(members)), origin, final, tuple(faults))

    def _is_settled(self, day: date) -> bool:
        return day + self.settled_after <= plan.today()


class _Yearly(Dataset):
    """What is published once a year, and is asked for under the year's first day."""

    comes_daily = False

    def is_final(self, home: Home, holdings: Holdings, day: date) -> bool:
        return holdings.is_final(self.name, date(day.year, 1, 1))

    def spans(self, days: Sequence[date]) -> Iterator[Span]:
        for year in sorted({day.year for day in days}):
            within = [day for day in days if day.year == year]
            yield within[0], within[-1]

    def fetch(self, home: Home, services: Services, span: Span) -> Fetched | None:
        new_year = date(span[0].year, 1, 1)
        return super().fetch(home, services, (new_year, new_year))


DATASETS = (
    Dataset(
        name="entsoe_outages",
        title="transmission outages",
        description="Planned and forced outages on the market's borders, up to three weeks ahead.",
        tables=(ahead.TRANSMISSION_OUTAGES,),
        ask=queries.outages,
        days_ahead=1,
        most_days=queries.MOST_DAYS_OF_OUTAGES,
        horizon=21 * plan.DAY,
    ),
    Dataset(
        name="entsoe_prices",
        title="day-ahead prices",
        description="Each zone's day-ahead price, from 13:00 on the day before.",
        tables=(market.DAY_AHEAD_PRICES,),
        ask=queries.prices,
        published=time(13),
        days_ahead=1,
        settled_after=plan.DAY,
    ),
    Dataset(
        name="entsoe_forecasts",
        title="zonal forecasts",
        description="The forecasts of load, wind and solar, due at 18:00 on the day before.",
        tables=(ahead.ZONAL_FORECASTS,),
        ask=queries.forecasts,
        published=time(18),
        days_ahead=1,
        settled_after=plan.DAY,
    ),
    Dataset(
        name="entsoe_series",
        title="zonal series and flows",
        description="Load, wind, solar, net positions and border flows, which explain unit output.",
        tables=(published.ZONAL_SERIES, published.CROSS_BORDER_FLOWS),
        ask=lambda zones, day: queries.zonal_series(zones, day) | queries.flows(zones, day),
    ),
    _Yearly(
        name="entsoe_capacities",
        title="plant capacities",
        description="Each plant's installed capacity, by year.",
        tables=(published.PLANT_CAPACITIES,),
        ask=queries.capacities,
    ),
    Dataset(
        name="entsoe_units",
        title="unit output",
        description="Each generation unit's output, on which the GSK priors are regressed.",
        tables=(published.UNIT_OUTPUT, published.GENERATION_UNITS),
        ask=lambda zones, day: queries.unit_output(zones),
        most_days=queries.MOST_DAYS_OF_UNITS,
    ),
)
