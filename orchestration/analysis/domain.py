"""One hour's domain, as it stands or with a further branch out."""

import logging

import pandas as pd

from orchestration.analysis.selection import day_of, fitted_days, id_named
from orchestration.errors import UsageError
from orchestration.evidence import day_evidence
from orchestration.home import Home
from recon_core.completion.outage import with_further_outage
from recon_core.domain.comparison import DomainTables, compare_domains
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.export.views import branch_catalogue
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

log = logging.getLogger(__name__)


def domain_at(home: Home, hour: pd.Timestamp, outage: str | None = None) -> DomainTables:
    """The published and the completed domain. ``outage`` is a branch's name, EIC or id."""
    with home.warehouse.reading() as db:
        (day,) = fitted_days(db, day_of(hour), day_of(hour))
        rows = db.select(COMPLETED_CONSTRAINTS, "delivery_date = ? AND mtu_utc = ?", [day, hour])
    if rows.empty:
        raise UsageError(f"There are no constraints for {hour:%Y-%m-%d %H:%M} UTC.")
    if outage is None:
        return compare_domains(rows, home.market)
    return compare_domains(_after_outage(home, rows, outage), home.market, with_cuts=False)


def _after_outage(home: Home, rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows keep their first origin, so that the published ones still make a domain."""
    with home.warehouse.reading() as db:
        branch_id = id_named(branch_catalogue(db), name, "branch")
        _, calibration = load_calibration(db)
        settings = calibrated_settings(db, home.model.solver)
    evidence = day_evidence(home, rows["delivery_date"].iloc[0])
    marked = rows.assign(first_origin=rows["origin"], first_ram_mw=rows["ram_mw"])
    after = with_further_outage(evidence, calibration, marked, branch_id, settings)
    if after["ram_mw"].equals(after["first_ram_mw"]):
        log.warning("No row feels the loss of %s. It may be the only path to its far end.", name)
    return after.assign(origin=after["first_origin"])
