"""The parcels that the grid is built from: the grid itself, its surroundings and the plants."""

from collections.abc import Callable, Iterator
from functools import partial

from orchestration.home.folder import Home
from orchestration.ingestion.downloads.parcels import Fetched, Holdings, Parcel
from orchestration.ingestion.downloads.services import Services
from scrapers.files import RawFile
from scrapers.gridkit import client as gridkit
from scrapers.gridkit.parser import NAMED, UNNAMED
from scrapers.http import Service
from scrapers.jrc import client as jrc
from scrapers.scigrid import client as scigrid
from scrapers.static_grid import client as static_grid
from warehouse.schema import Table
from warehouse.tables.grid_sources import (
    GRIDKIT_LINES,
    REGISTER_UNITS,
    SCIGRID_LINKS,
    STATIC_GRID_LINES,
)


def reference_parcels(home: Home, services: Services, held: Holdings) -> Iterator[Parcel]:
    """Only the static grid model has new releases. The rest is fetched if the home lacks it."""

    def lacks(table: Table, **equal: object) -> bool:
        return home.warehouse.read(table, None, None, table.column_names[:1], **equal).empty

    on_scigrid = home.market.grid_source == "scigrid" and lacks(STATIC_GRID_LINES)
    follows = home.settings.sources.follow_grid_releases and home.market.grid_source != "scigrid"
    if on_scigrid and lacks(SCIGRID_LINKS):
        yield _release("SciGRID", services.scigrid, scigrid.FILE_NAME, scigrid.fetch)
    if not on_scigrid and (follows or lacks(STATIC_GRID_LINES)):
        fetch = partial(_new_grid_release, services.static_grid, held)
        yield Parcel("static grid model", services.static_grid, fetch)
    year, extract = (2016, NAMED) if on_scigrid else (2022, UNNAMED)
    if lacks(GRIDKIT_LINES, extract=extract):
        yield Parcel("GridKit", services.gridkit, partial(_gridkit, services.gridkit, year))
    if lacks(REGISTER_UNITS):
        yield _release("plant register", services.jrc, jrc.FILE_NAME, jrc.fetch)


def _release(title: str, service: Service, name: str, fetch: Callable[[Service], bytes]) -> Parcel:
    def fetched() -> Fetched:
        return Fetched(RawFile(name, fetch(service)), f"{service.url}/{name}", final=True)

    return Parcel(title, service, fetched)


def _new_grid_release(service: Service, held: Holdings) -> Fetched | None:
    url = static_grid.current_release(service)
    name = static_grid.file_name(url)
    if name in held.final_names:
        return None
    return Fetched(RawFile(name, static_grid.fetch(service, url)), url, final=True)


def _gridkit(service: Service, year: int) -> Fetched:
    file = RawFile(f"gridkit_{year}.zip", gridkit.fetch(service, year))
    return Fetched(file, gridkit.extract_url(service, year), final=True)
