"""What the engine may read, loaded from a home."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

import pandas as pd

from orchestration.errors import UsageError
from orchestration.home import Home
from recon_core.frames import Evidence
from recon_core.grid.model import Grid, Matches
from warehouse.constraints import rows_around, rows_between
from warehouse.reader import Reader
from warehouse.tables import grid as tables
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS


def load_grid(db: Reader) -> Grid:
    return Grid(db.read(tables.BUSES), db.read(tables.BRANCHES))


def load_matches(db: Reader) -> Matches:
    return Matches(db.read(tables.ELEMENT_MATCHES), db.read(tables.CONTINGENCY_MATCHES))


def published_days(home: Home) -> list[date]:
    """The days that have constraints. A home with none is refused."""
    days = home.warehouse.days(PUBLISHED_CONSTRAINTS)
    if not days:
        raise UsageError(
            f"{home.path} holds no constraints. Get some with `flowrecon run` or "
            "`flowrecon import`."
        )
    return days


def calibration_window(home: Home) -> tuple[date, date]:
    """The first and the last of the days that a calibration would read now."""
    settings, versions = home.settings.model, home.warehouse.ledger().versions
    newest_first = published_days(home)[::-1][: settings.calibration_days]
    totals = accumulate(versions[PUBLISHED_CONSTRAINTS.name][day].row_count for day in newest_first)
    count = max(1, sum(total <= settings.calibration_rows for total in totals))
    return newest_first[count - 1], newest_first[0]


def load_evidence(home: Home, first: date | None = None, last: date | None = None) -> Evidence:
    """The published rows from one day to another, and all that goes with them."""
    with home.warehouse.reading() as db:
        return _for_days(db, _timeless(home, db), rows_between(db, first, last), first, last)


def day_evidence(home: Home, day: date) -> Evidence:
    return next(evidence_of_days(home, [day]))


def evidence_of_days(home: Home, days: Iterable[date]) -> Iterator[Evidence]:
    """For one day after another, what its fit reads. The warehouse is free in between."""
    with home.warehouse.reading() as db:
        timeless, stored = _timeless(home, db), published_days(home)
    reach = timedelta(home.settings.model.known_for_days)
    for day in days:
        # A day far from all others still knows the pairs of the nearest one.
        nearest = min(stored, key=lambda other: abs(other - day))
        with home.warehouse.reading() as db:
            rows = rows_around(db, day, nearest - reach, nearest + reach)
            evidence = _for_days(db, timeless, rows, day - timedelta(1), day + timedelta(1))
        yield evidence


def _timeless(home: Home, db: Reader) -> Evidence:
    plant_nodes = db.read(tables.PLANT_NODES)
    return Evidence(home.market, load_grid(db), load_matches(db), plant_nodes, pd.DataFrame())


def _for_days(
    db: Reader, timeless: Evidence, rows: pd.DataFrame, first: date | None, last: date | None
) -> Evidence:
    priors = db.read(GSK_PRIORS, first, last)
    reference = db.read(REFERENCE_PROGRAMS, first, last, zone=timeless.market.zones)
    return replace(
        timeless,
        constraints=rows,
        gsk_priors=priors if len(priors) else None,
        reference=reference if len(reference) else None,
    )
