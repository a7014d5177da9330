"""Choosing results by days and names, and writing them."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.evidence import load_grid
from orchestration.queries.selection import fitted_days, ids_named
from recon_core.delivery import day_start
from warehouse.export.formats import check_destination, write_table
from warehouse.export.pypsa import write_pypsa_folder
from warehouse.export.views import VIEWS, Extract
from warehouse.tables.domain import DOMAIN_LIMITS


def extract_of(
    home: Home, what: str, first: date | None, last: date | None, names: Sequence[str] = ()
) -> Extract:
    """``what`` is a key of `VIEWS`. With no names, every row of the days is chosen."""
    view = VIEWS[what]
    with home.warehouse.reading() as db:
        days = fitted_days(db, first, last)
        if what == "domain" and (lacking := sorted(set(days) - set(db.days(DOMAIN_LIMITS)))):
            raise UsageError(
                f"The domain of {lacking[0]} is not solved. Run `flowrecon fit --all`."
            )
        ids = ids_named(db.query(view.catalogue), names, view.noun) if names else None
    return Extract(view, days, ids)


def write_extract(home: Home, extract: Extract, path: Path) -> int:
    with home.warehouse.reading() as db:
        check_destination(path, extract.count(db))
    return write_table(path, extract.stream(home.warehouse))


def write_pypsa(home: Home, first: date | None, last: date | None, path: Path) -> int:
    """The grid that the last of the days was fitted on, with that day's seasonal ratings."""
    extract = extract_of(home, "grid", first, last)
    susceptances = extract.stream(home.warehouse).read_pandas()
    with home.warehouse.reading() as db:
        grid = load_grid(db)
    return write_pypsa_folder(path, grid, susceptances, day_start(extract.days[-1]))
