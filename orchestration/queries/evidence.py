"""What the engine may read, loaded from a home."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

import pandas as pd

from orchestration.home.corrections import load_corrections
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from recon_core.delivery import delivery_dates
from recon_core.frames import Evidence
from recon_core.grid.model import Grid, Matches
from warehouse.constraints import first_rows, rows_between, rows_up_to
from warehouse.outages import outages_between
from warehouse.reader import Reader
from warehouse.tables import grid as tables
from warehouse.tables.calibration import CALIBRATIONS, FIRST_PUBLICATIONS
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS, WHOLE_HOURS
from warehouse.tables.topology import OBSERVED_TOPOLOGY

# The optional fields of the evidence, each of which is some days' rows of a table.
DAILY_TABLES = {
    "gsk_priors": GSK_PRIORS,
    "reference": REFERENCE_PROGRAMS,
    "whole_hours": WHOLE_HOURS,
}
# A day starts from what so many days before it showed, and from what the calibration found.
TOPOLOGY_MEMORY_DAYS = 28
_CONSTRAINT = ["element_key", "contingency_key", "direction"]


def load_grid(db: Reader) -> Grid:
    return Grid(db.read(tables.BUSES), db.read(tables.BRANCHES))


def load_matches(db: Reader) -> Matches:
    parts = (tables.ELEMENT_MATCHES, tables.CONTINGENCY_MATCHES)
    return Matches(*(db.read(table).drop(columns="first_date") for table in parts))


def published_days(home: Home) -> list[date]:
    """The days that have constraints. A home with none is refused."""
    days = [day for day in home.warehouse.ledger().versions[PUBLISHED_CONSTRAINTS.name] if day]
    if not days:
        raise UsageError(
            f"{home.path} holds no constraints. Get some with `flowrecon run` or "
            "`flowrecon import`."
        )
    return days


def calibration_days(home: Home) -> list[date]:
    """The days that a calibration would read now."""
    settings = home.settings.model
    versions = home.warehouse.ledger().versions[PUBLISHED_CONSTRAINTS.name]
    newest_first = sorted(filter(None, versions), reverse=True)[: settings.calibration_days]
    totals = accumulate(versions[day].row_count for day in newest_first)
    count = max(1, sum(total <= settings.calibration_rows for total in totals))
    return newest_first[:count][::-1]


def calibration_window(home: Home) -> tuple[date, date]:
    """The first and the last of those days. A home with none is refused."""
    days = calibration_days(home) or published_days(home)
    return days[0], days[-1]


def load_evidence(home: Home, first: date | None = None, last: date | None = None) -> Evidence:
    """The published rows from one day to another, and all that goes with them.

    It has no inferred topology, so that rows can be hidden from it without leaving a trace.
    """
    with home.warehouse.reading() as db:
        return _for_days(home, db, _timeless(home, db), rows_between(db, first, last), first, last)


def own_evidence_of_days(home: Home, days: Iterable[date]) -> Iterator[Evidence]:
    """`load_evidence` for one day after another."""
    with home.warehouse.reading() as db:
        timeless = _timeless(home, db)
    for day in days:
        with home.warehouse.reading() as db:
            evidence = _for_days(home, db, timeless, rows_between(db, day, day), day, day)
        yield evidence


def day_evidence(home: Home, day: date) -> Evidence:
    return next(evidence_of_days(home, [day]))


def evidence_of_days(home: Home, days: Iterable[date]) -> Iterator[Evidence]:
    """For one day after another, what its fit reads. The warehouse is free in between."""
    with home.warehouse.reading() as db:
        timeless, stored = _timeless(home, db), published_days(home)
        calibrated = _calibrated_rows(db)
    reach = timedelta(home.settings.model.known_for_days)
    for day in days:
        with home.warehouse.reading() as db:
            if day in stored:
                rows = rows_up_to(db, day, day - reach)
                later = calibrated[calibrated["delivery_date"].between(day, day + reach, "right")]
            else:
                # A day with no rows of its own is never stored, so it may read all that is near.
                nearest = min(stored, key=lambda other: abs(other - day))
                rows = rows_up_to(db, day, nearest - reach)
                later = first_rows(db, day + timedelta(1), nearest + reach)
            rows = _with_unseen(rows, later) if day in stored else _joined(rows, later)
            evidence = _for_days(home, db, timeless, rows, day - timedelta(1), day)
            latest = max((other for other in stored if other <= day), default=day)
            remembered = latest - timedelta(TOPOLOGY_MEMORY_DAYS), day - timedelta(1)
            topology = db.read(OBSERVED_TOPOLOGY, *remembered)
        yield replace(evidence, topology=topology)


def _calibrated_rows(db: Reader) -> pd.DataFrame:
    latest = f"calibration_id = (SELECT max(calibration_id) FROM {CALIBRATIONS.name})"
    rows = db.select(FIRST_PUBLICATIONS, latest, []).drop(columns="calibration_id")
    return rows.assign(delivery_date=delivery_dates(rows["mtu_utc"]))


def _with_unseen(rows: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    seen, coming = (
        pd.MultiIndex.from_frame(part[_CONSTRAINT].fillna("")) for part in (rows, later)
    )
    return _joined(rows, later[~coming.isin(seen)])


def _joined(rows: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    if rows.empty or later.empty:
        return rows if later.empty else later.reset_index(drop=True)
    joined = pd.concat(
        [part.dropna(axis=1, how="all") for part in (rows, later)], ignore_index=True
    )
    return joined.assign(
        **{name: rows[name].reindex(joined.index) for name in rows if name not in joined}
    )


def _timeless(home: Home, db: Reader) -> Evidence:
    plant_nodes = db.read(tables.PLANT_NODES)
    return Evidence(home.market, load_grid(db), load_matches(db), plant_nodes, pd.DataFrame())


def _for_days(
    home: Home,
    db: Reader,
    timeless: Evidence,
    rows: pd.DataFrame,
    first: date | None,
    last: date | None,
) -> Evidence:
    found = {name: db.read(table, first, last) for name, table in DAILY_TABLES.items()}
    is_zone = found["reference"]["zone"].isin(timeless.market.zones)
    found["reference"] = found["reference"][is_zone].reset_index(drop=True)
    found["outages"] = _placed(home, timeless.grid, outages_between(db, first, last))
    filled = {name: frame for name, frame in found.items() if len(frame)}
    return replace(timeless, constraints=rows, **filled)


def _placed(home: Home, grid: Grid, outages: pd.DataFrame) -> pd.DataFrame:
    """With each outage's branch, by the home's own corrections too."""
    if outages.empty:
        return outages
    from recon_core.grid.matching import match_outages

    return match_outages(grid, outages, load_corrections(home))
