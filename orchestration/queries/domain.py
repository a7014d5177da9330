"""One hour's domain, as it stands or with a further branch out."""

import logging
from collections.abc import Sequence
from datetime import date

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.selection import branches_tripped, day_of, fitted_days
from recon_core.domain.comparison import DomainTables, compare_domains
from recon_core.domain.market_data import MarketData
from recon_core.markets import Market
from warehouse.reader import Reader
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.domain import MARKET_DATA
from warehouse.tables.fits import DAILY_FITS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.tables.topology import TOPOLOGY

log = logging.getLogger(__name__)


def domain_at(home: Home, hour: pd.Timestamp, outage: Sequence[str] = ()) -> DomainTables:
    """An hour's domains. ``outage`` holds branches' names, EICs or ids, and needs a fit."""
    day = day_of(hour)
    with home.warehouse.reading() as db:
        if outage:
            fitted_days(db, day, day)
        rows, is_completed = domain_rows(db, day, hour)
        if rows.empty:
            raise UsageError(_no_rows_message(db, hour))
        if is_completed and _is_stale(rows, domain_rows(db, day, hour, published_only=True)[0]):
            log.warning("This hour's rows have changed since it was fitted. Run `flowrecon fit`.")
        data = market_data(db, home.market, day)
    if not outage:
        return compare_domains(rows, home.market, data, is_completed=is_completed)
    # The auction and JAO's limits knew of no such outage.
    data = MarketData(data.long_term_allocations, data.allocation_constraints)
    return compare_domains(_after_outage(home, rows, outage), home.market, data, with_cuts=False)


def domain_rows(
    db: Reader, day: date, hour: pd.Timestamp | None = None, published_only: bool = False
) -> tuple[pd.DataFrame, bool]:
    """A day's or an hour's completed rows and True, or else its published rows and False."""
    condition = "delivery_date = ?" + " AND mtu_utc = ?" * (hour is not None)
    parameters = [day] if hour is None else [day, hour]
    if not published_only and len(rows := db.select(COMPLETED_CONSTRAINTS, condition, parameters)):
        return rows, True
    rows = db.select(PUBLISHED_CONSTRAINTS, condition, parameters)
    return rows.assign(origin="published", ram_high_mw=rows["ram_mw"], se_ptdf=0.0), False


def market_data(db: Reader, market: Market, day: date) -> MarketData:
    """What belongs to the day-ahead auction, so nothing in an intraday home."""
    if market.ram_rule == "reference_point":
        return MarketData()
    return MarketData(**{table.name: db.read(table, day, day) for table in MARKET_DATA})


def _is_stale(completed: pd.DataFrame, published: pd.DataFrame) -> bool:
    kept = completed[completed["origin"] == "published"]
    return set(kept["ram_mw"].dropna()) != set(published["ram_mw"].dropna())


def _no_rows_message(db: Reader, hour: pd.Timestamp) -> str:
    day, hours = day_of(hour), db.distinct(PUBLISHED_CONSTRAINTS, "mtu_utc")
    text = f"There are no constraints for {hour:%Y-%m-%d %H:%M} UTC"
    if not hours:
        return f"{text}, or any other hour. Get some with `flowrecon run` or `flowrecon import`."
    nearest = pd.Timestamp(min(hours, key=lambda other: abs(other - hour))).tz_convert("UTC")
    if day not in db.days(DAILY_FITS):
        text += f", and {day} is not fitted"
    fix = "complete the day with `flowrecon fit`"
    if day not in db.days(PUBLISHED_CONSTRAINTS):
        fix = "get the day with `flowrecon run`"
    return f"{text}. Take the nearest published hour, {nearest:%Y-%m-%dT%H:%M}Z, or {fix}."


def _after_outage(home: Home, rows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    from orchestration.queries.evidence import day_evidence
    from recon_core.domain.outages import with_branches_out
    from warehouse.calibrations import calibrated_settings, load_calibration

    day, hour = rows[["delivery_date", "mtu_utc"]].iloc[0]
    with home.warehouse.reading() as db:
        branch_ids = branches_tripped(db, names)
        _, calibration = load_calibration(db)
        settings = calibrated_settings(db, home.model.solver)
        states = db.read(TOPOLOGY, day, day, branch_id=branch_ids)
    evidence = day_evidence(home, day)
    lost = evidence.grid.branches.set_index("branch_id")["name"].loc[branch_ids]
    log.info("Taking out %s.", ", ".join(name or branch_id for branch_id, name in lost.items()))
    out = states[(states["mtu_utc"] == hour) & (states["probability"] >= 0.5)]
    for state in out.itertuples():
        log.warning("%s is out in this hour already (%s).", state.name, state.evidence)
    marked = rows.assign(first_ram_mw=rows["ram_mw"])
    after = with_branches_out(evidence, calibration, marked, branch_ids, settings)
    if out.empty and after["ram_mw"].equals(after["first_ram_mw"]):
        log.warning("No row feels that outage. The branch may be the only path to its far end.")
    return after
