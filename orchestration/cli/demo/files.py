"""A simulated market as files in the sources' own formats."""

from collections.abc import Iterator
from pathlib import Path

from recon_core.delivery import delivery_dates
from recon_core.simulation.market import SimulatedMarket
from scrapers.jao.writer import write_domain, write_reference_programs
from scrapers.jrc.writer import register_bytes
from scrapers.own_tables import write_unit_output, write_zonal_series
from scrapers.static_grid.writer import map_bytes, workbook_bytes

_MOST_DAILY_FILES = 31


def market_files(market: SimulatedMarket) -> Iterator[tuple[str, bytes]]:
    """Each file's relative path and content. A long market has its constraints by month."""
    sources = market.sources
    workbook = workbook_bytes(sources["static_grid_lines"], sources["static_grid_transformers"])
    yield "grid/static_grid_model.xlsx", workbook
    yield "grid/static_grid_map.html", map_bytes(sources["static_grid_map"])
    yield "plants/JRC_OPEN_UNITS.csv", register_bytes(sources["register_units"])
    yield "entsoe/unit_output.csv", write_unit_output(market.unit_output)
    yield "entsoe/zonal_series.csv", write_zonal_series(market.zonal_series)
    yield "jao/d2cf.json", write_reference_programs(market.reference)
    period = "%Y-%m" if len(market.days) > _MOST_DAILY_FILES else "%Y-%m-%d"
    names = delivery_dates(market.published["mtu_utc"]).map(lambda day: day.strftime(period))
    for name, rows in market.published.groupby(names):
        yield f"jao/final_domain_{name}.json", write_domain(rows, states_total=False)


def write_files(market: SimulatedMarket, folder: Path) -> Path:
    """Write the market's files under the folder, and return it."""
    for name, content in market_files(market):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder
