"""A simulated market as files in the sources' own formats."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from pathlib import Path

from recon_core.delivery import delivery_dates
from recon_core.simulation.market import SimulatedMarket
from scrapers.entsoe.writer import outage_documents, write_prices
from scrapers.jao import writer as jao
from scrapers.jrc.writer import register_bytes
from scrapers.own_tables import write_unit_output, write_zonal_series
from scrapers.static_grid.writer import map_bytes, workbook_bytes
from scrapers.unpack import pack

_MOST_DAILY_FILES = 31
_MOST_FORECAST_DAYS = 28
_File = tuple[str, bytes]


def market_files(market: SimulatedMarket) -> Iterator[_File]:
    """Each file's relative path and content. A long market has its constraints by month."""
    sources = market.sources
    workbook = workbook_bytes(sources["static_grid_lines"], sources["static_grid_transformers"])
    yield "grid/static_grid_model.xlsx", workbook
    yield "grid/static_grid_map.html", map_bytes(sources["static_grid_map"])
    yield "plants/JRC_OPEN_UNITS.csv", register_bytes(sources["register_units"])
    yield "entsoe/unit_output.csv", write_unit_output(market.unit_output)
    yield "entsoe/zonal_series.csv", write_zonal_series(market.zonal_series)
    yield "jao/d2cf.json", jao.write_reference_programs(market.reference)
    period = "%Y-%m" if len(market.days) > _MOST_DAILY_FILES else "%Y-%m-%d"
    names = delivery_dates(market.published["mtu_utc"]).map(lambda day: day.strftime(period))
    for name, rows in market.published.groupby(names):
        is_whole = rows["mtu_utc"].isin(market.whole_hours["mtu_utc"]).all()
        yield f"jao/final_domain_{name}.json", jao.write_domain(rows, states_total=bool(is_whole))


def auction_files(market: SimulatedMarket) -> Iterator[_File]:
    """The pages around the auction. Their folder sorts after the domains, which come out first."""
    if not market.scenario.has_auction:
        return
    auction = market.auction
    yield "jao/market/lta.json", jao.write_borders(auction.long_term_allocations)
    yield "jao/market/netPos.json", jao.write_net_positions(auction.net_positions)
    yield (
        "jao/market/activeFbConstraints.json",
        jao.write_active_constraints(auction.active_constraints),
    )
    yield "jao/market/alphaFactor.json", jao.write_alpha_factors(auction.alpha_factors)
    yield "jao/market/priceSpread.json", jao.write_borders(auction.price_spreads)
    yield "entsoe/day_ahead_prices.csv", write_prices(auction.day_ahead_prices)
    yield "jao/market/maxNetPos.json", jao.write_max_net_positions(auction.max_net_positions)
    yield "jao/market/maxExchanges.json", jao.write_borders(auction.max_exchanges)


def outlook_files(market: SimulatedMarket) -> Iterator[_File]:
    """What is known of later days: outages, the weather, and the next day's initial domain."""
    yield "entsoe/transmission_outages.zip", pack(outage_documents(market.transmission_outages))
    forecasts = replace(market, days=market.days[-_MOST_FORECAST_DAYS:]).zonal_forecasts
    wide = forecasts.pivot(
        index=["mtu_utc", "zone", "issued_utc"], columns="series", values="value"
    )
    yield "weather/zonal_forecasts.csv", wide.to_csv(lineterminator="\n").encode()
    day = market.days[-1] + timedelta(1)
    initial = market.stage("initial", [day])
    is_whole = day >= market.scenario.whole_from
    yield f"jao/initialComputation_{day}.json", jao.write_domain(initial, states_total=is_whole)


def write_files(market: SimulatedMarket, folder: Path, *more: Iterable[_File]) -> Path:
    """Write the market's files and any others under the folder, and return it."""
    for name, content in chain(market_files(market), *more):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder
