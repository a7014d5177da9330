"""Choosing results by days and names, and writing them."""

import logging
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.evidence import load_grid
from orchestration.queries.selection import days_within, fitted_days, ids_named
from recon_core.delivery import day_hours, day_start
from warehouse.export.formats import check_destination, write_table
from warehouse.export.pypsa import write_pypsa_folder
from warehouse.export.views import VIEWS, Extract
from warehouse.reader import Reader
from warehouse.tables.domain import DOMAIN_LIMITS
from warehouse.tables.fits import DAILY_FITS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.tables.topology import TOPOLOGY

log = logging.getLogger(__name__)


def extract_of(
    home: Home, what: str, first: date | None, last: date | None, names: Sequence[str] = ()
) -> Extract:
    """``what`` is a key of `VIEWS`. With no names, every row of the days is chosen."""
    view = VIEWS[what]
    with home.warehouse.reading() as db:
        days = _solved_days(db, first, last) if what == "domain" else fitted_days(db, first, last)
        ids = ids_named(db.query(view.catalogue), names, view.noun) if names else None
    return Extract(view, days, ids)


def _solved_days(db: Reader, first: date | None, last: date | None) -> list[date]:
    """The published and the market domain need no fit, so a solved day need not be fitted."""
    solved = db.days(DOMAIN_LIMITS)
    days = sorted({*solved, *db.days(DAILY_FITS)}) or db.days(PUBLISHED_CONSTRAINTS)
    days = days_within(days, first, last, "domains")
    if lacking := sorted(set(days) - set(solved)):
        raise UsageError(f"The domain of {lacking[0]} is not solved. Run `flowrecon fit --all`.")
    return days


def write_extract(home: Home, extract: Extract, path: Path) -> int:
    with home.warehouse.reading() as db:
        check_destination(path, extract.count(db))
    return write_table(path, extract.stream(home.warehouse))


def write_pypsa(
    home: Home, first: date | None, last: date | None, path: Path, is_intact: bool = False
) -> int:
    """The grid of the last of the days: its calibration, seasonal ratings and usual topology."""
    extract = extract_of(home, "grid", first, last)
    susceptances, day = extract.stream(home.warehouse).read_pandas(), extract.days[-1]
    with home.warehouse.reading() as db:
        grid, states = load_grid(db), db.read(TOPOLOGY, day, day)
    states = states[states["probability"] >= 0.5]
    hours = states.groupby("switch_id")["mtu_utc"].transform("nunique")
    switches = states[(2 * hours > len(day_hours(day))) & (not is_intact)].drop_duplicates(
        "switch_id"
    )
    if len(switches):
        outages = (switches["kind"] == "outage").sum()
        log.info(
            "With the topology of %s: branches out %d, busbars split %d. --intact leaves it out.",
            *(day, outages, len(switches) - outages),
        )
    return write_pypsa_folder(path, grid, susceptances, day_start(day), switches)
