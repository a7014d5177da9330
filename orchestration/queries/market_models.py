"""Whole domains for other tools: as JAO's CSV, and as constraints in PyPSA."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.domain import domain_rows
from orchestration.queries.selection import day_of, days_within
from recon_core.domain.comparison import published_and_completed
from recon_core.domain.limits import shape_of
from recon_core.domain.system import System
from recon_core.markets import Market
from warehouse.export.jao import write_jao_csv
from warehouse.export.pypsa_market import FlowBasedConstraints, add_flow_based
from warehouse.export.views import hubs_with_values
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_DOMAINS = ("completed", "published")


def write_jao(
    home: Home, first: date | None, last: date | None, path: Path, domain: str = "completed"
) -> int:
    """Write a domain as JAO's CSV. A day that is not fitted gives its published rows."""
    published_only = _is_published(domain)
    tables = [PUBLISHED_CONSTRAINTS, COMPLETED_CONSTRAINTS][: 1 if published_only else 2]
    with home.warehouse.reading() as db:
        stored = sorted({day for table in tables for day in db.days(table)})
        days = days_within(stored, first, last, "constraints")
        hubs = {hub for table in tables for hub in hubs_with_values(db, table, days[0], days[-1])}

    def frames() -> Iterator[pd.DataFrame]:
        for day in days:
            with home.warehouse.reading() as db:
                rows, _ = domain_rows(db, day, published_only=published_only)
            yield pd.concat(_presolved(own, home.market) for _, own in rows.groupby("mtu_utc"))

    return write_jao_csv(path, frames(), sorted(hubs))


def add_to_pypsa(
    home: Home, network: Any, domain: str = "completed", buses: Mapping[str, str] | None = None
) -> FlowBasedConstraints:
    """Couple the zones of a PyPSA network by the rows of its snapshots' hours."""
    published_only, snapshots = _is_published(domain), network.snapshots
    if not isinstance(snapshots, pd.DatetimeIndex):
        raise UsageError("The network's snapshots are not times. Set them to times in UTC.")
    hours = pd.to_datetime(snapshots, utc=True).floor("h")
    found = {}
    for day in sorted(set(map(day_of, hours))):
        with home.warehouse.reading() as db:
            rows, _ = domain_rows(db, day, published_only=published_only)
        for hour, own in rows[rows["mtu_utc"].isin(hours)].groupby("mtu_utc"):
            if (shape := shape_of(_system(own, home.market))) is None:
                raise UsageError(
                    f"The {domain} domain of {hour:%Y-%m-%d %H:%M} UTC is empty, so no market can "
                    "clear in it. `flowrecon domain` says why."
                )
            found[hour] = (own.loc[shape.rows], shape)
    if lacking := [hour for hour in hours if hour not in found]:
        raise UsageError(
            f"There are no {domain} constraints for {len(lacking):,} of the network's snapshots, "
            f"from {lacking[0]:%Y-%m-%d %H:%M} UTC on. Leave those out, or get and fit their days."
        )
    by_snapshot = {snapshot: found[hour] for snapshot, hour in zip(snapshots, hours, strict=True)}
    return add_flow_based(network, by_snapshot, home.market, buses or {})


def _is_published(domain: str) -> bool:
    if domain not in _DOMAINS:
        raise UsageError(f"'{domain}' is no domain of rows. Choose {' or '.join(_DOMAINS)}.")
    return domain == "published"


def _system(rows: pd.DataFrame, market: Market) -> System:
    return published_and_completed(rows, market)["completed"]


def _presolved(rows: pd.DataFrame, market: Market) -> pd.DataFrame:
    """An hour's usable rows, with those marked that another tool needs to get the same domain."""
    system = _system(rows, market)
    shape = shape_of(system) or system
    # Another tool knows of no balance but the equalities, nor of a hub's trading but by its bounds.
    presolved = np.isin(system.rows, shape.rows) | ~system.is_network
    return rows.loc[system.rows].assign(presolved=presolved).sort_index()
