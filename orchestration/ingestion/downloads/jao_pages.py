"""JAO's pages beside the final domain. Each file is named after its page, which tells it apart."""

from dataclasses import dataclass
from datetime import date, time

import pandas as pd

from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.holdings import Holdings, dated_name
from orchestration.ingestion.downloads.services import Services
from orchestration.ingestion.downloads.source import DailySource, Fetched, Span, brussels_time
from recon_core.delivery import day_hours, day_start
from scrapers.files import RawFile
from scrapers.jao import client as jao
from scrapers.unpack import pack
from warehouse.tables import ahead, market, published

# A day that still lacks hours so long after delivery will keep lacking them.
_SETTLED_AFTER = 3 * plan.DAY
_WITH_THE_DOMAIN, _AFTER_THE_AUCTION = time(10, 30), time(13)
_BOTH_MARKETS = ("core", "core-intraday")


@dataclass(frozen=True, kw_only=True, eq=False)
class Page(DailySource):
    """A stage is a domain that comes out before the final one. Its presolved rows are taken."""

    group = "jao"

    page: str
    dataset: str
    markets: tuple[str, ...] = ("core",)
    is_stage: bool = False

    def refusal(self, home: Home) -> str | None:
        if home.market.name in self.markets:
            return None
        return f"JAO publishes no {self.title} for the {home.market.name} market."

    def is_final(self, home: Home, holdings: Holdings, day: date) -> bool:
        return holdings.is_final(self.dataset, day)

    def fetch(self, home: Home, services: Services, span: Span) -> Fetched | None:
        day, is_active = span[0], self.page == jao.ACTIVE
        if is_active:
            pages = jao.fetch_active(services.jao, *bounds_of(day))
        else:
            pages = jao.fetch(services.jao, self.page, *bounds_of(day), presolved=self.is_stage)
        if not pages.hours:
            return None
        is_paged = is_active or self.is_stage
        members = (
            numbered(pages.page, pages) if is_paged else {f"{self.page}.json": pages.replies[0]}
        )
        file = RawFile(dated_name(self.dataset, day, day), pack(members))
        # An hour in which nothing limits the market has no active constraint.
        return Fetched(file, pages.url, is_active or is_complete(pages, day))


def bounds_of(day: date) -> tuple[pd.Timestamp, pd.Timestamp]:
    return day_start(day), day_start(day + plan.DAY)


def numbered(stem: str, pages: jao.Pages) -> dict[str, bytes]:
    return {f"{stem}_{n:04}.json": reply for n, reply in enumerate(pages.replies, start=1)}


def is_complete(pages: jao.Pages, day: date, first_hour: int = 0) -> bool:
    hours = day_hours(day)
    is_whole = pages.covers(hours[hours >= brussels_time(day, time(first_hour))])
    return is_whole or day + _SETTLED_AFTER <= plan.today()


PAGES = (
    Page(
        name="jao_d2cf",
        title="D2CF",
        description="The TSOs' forecast behind the reference flows. It comes with the domain.",
        tables=(published.REFERENCE_PROGRAMS,),
        page="d2CF",
        dataset="d2cf",
        published=_WITH_THE_DOMAIN,
        markets=_BOTH_MARKETS,
    ),
    Page(
        name="jao_net_positions",
        title="net positions",
        description="The net positions that the day-ahead auction cleared.",
        tables=(published.NET_POSITIONS,),
        page="netPos",
        dataset="net_positions",
        published=_AFTER_THE_AUCTION,
        markets=_BOTH_MARKETS,
    ),
    Page(
        name="jao_lta",
        title="long-term allocations",
        description="The capacity sold in advance on each border, which widens the domain.",
        tables=(market.LONG_TERM_ALLOCATIONS,),
        page="lta",
        dataset="lta",
        published=_WITH_THE_DOMAIN,
    ),
    Page(
        name="jao_allocation_constraints",
        title="allocation constraints",
        description="Limits on a zone's whole net position.",
        tables=(market.ALLOCATION_CONSTRAINTS,),
        page="allocationConstraint",
        dataset="allocation_constraints",
        published=_WITH_THE_DOMAIN,
    ),
    Page(
        name="jao_max_net_positions",
        title="net-position limits",
        description="JAO's own limits on each net position, to check ours against.",
        tables=(market.MAX_NET_POSITIONS,),
        page="maxNetPos",
        dataset="max_net_positions",
        published=_WITH_THE_DOMAIN,
    ),
    Page(
        name="jao_max_exchanges",
        title="exchange limits",
        description="JAO's own limits on each bilateral exchange, to check ours against.",
        tables=(market.MAX_EXCHANGES,),
        page="maxExchanges",
        dataset="max_exchanges",
        published=_WITH_THE_DOMAIN,
    ),
    Page(
        name="jao_active_constraints",
        title="active constraints",
        description="The constraints that bound the auction, with their shadow prices.",
        tables=(market.ACTIVE_CONSTRAINTS,),
        page=jao.ACTIVE,
        dataset="active_constraints",
        published=_AFTER_THE_AUCTION,
    ),
    Page(
        name="jao_alpha_factors",
        title="alpha factors",
        description="The weight of the flow-based domain against the LTA domain in the auction.",
        tables=(market.ALPHA_FACTORS,),
        page="alphaFactor",
        dataset="alpha_factors",
        published=_AFTER_THE_AUCTION,
    ),
    Page(
        name="jao_price_spreads",
        title="price spreads",
        description="The day-ahead price difference over each border.",
        tables=(market.PRICE_SPREADS,),
        page="priceSpread",
        dataset="price_spreads",
        published=time(15, 50),
    ),
    Page(
        name="jao_initial_domain",
        title="initial domain",
        description="The domain before remedial actions, of 01:15 on the day before.",
        tables=(ahead.INITIAL_CONSTRAINTS,),
        page=jao.INITIAL,
        dataset="core_initial",
        published=time(1, 15),
        is_stage=True,
    ),
    Page(
        name="jao_prefinal_domain",
        title="pre-final domain",
        description="The domain before long-term nominations, of 08:00 on the day before.",
        tables=(ahead.PREFINAL_CONSTRAINTS,),
        page=jao.PREFINAL,
        dataset="core_prefinal",
        published=time(8),
        is_stage=True,
    ),
)
