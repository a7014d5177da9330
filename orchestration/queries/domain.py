"""One hour's domain, as it stands or with a further branch out."""

import logging
from collections.abc import Sequence

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.evidence import day_evidence
from orchestration.queries.selection import branches_tripped, day_of, fitted_days
from recon_core.domain.comparison import DomainTables, compare_domains
from recon_core.domain.outages import with_branches_out
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

log = logging.getLogger(__name__)


def domain_at(home: Home, hour: pd.Timestamp, outage: Sequence[str] = ()) -> DomainTables:
    """The published and the completed domain. ``outage`` holds branches' names, EICs or ids."""
    with home.warehouse.reading() as db:
        (day,) = fitted_days(db, day_of(hour), day_of(hour))
        rows = db.select(COMPLETED_CONSTRAINTS, "delivery_date = ? AND mtu_utc = ?", [day, hour])
    if rows.empty:
        raise UsageError(f"There are no constraints for {hour:%Y-%m-%d %H:%M} UTC.")
    if not outage:
        return compare_domains(rows, home.market)
    return compare_domains(_after_outage(home, rows, outage), home.market, with_cuts=False)


def _after_outage(home: Home, rows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    with home.warehouse.reading() as db:
        branch_ids = branches_tripped(db, names)
        _, calibration = load_calibration(db)
        settings = calibrated_settings(db, home.model.solver)
    evidence = day_evidence(home, rows["delivery_date"].iloc[0])
    lost = evidence.grid.branches.set_index("branch_id")["name"].loc[branch_ids]
    log.info("Taking out %s.", ", ".join(name or branch_id for branch_id, name in lost.items()))
    marked = rows.assign(first_ram_mw=rows["ram_mw"])
    after = with_branches_out(evidence, calibration, marked, branch_ids, settings)
    if after["ram_mw"].equals(after["first_ram_mw"]):
        log.warning("No row feels that outage. The branch may be the only path to its far end.")
    return after
