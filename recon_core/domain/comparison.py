"""The published and the completed domain, side by side, hour by hour."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from recon_core.arrays import Bools
from recon_core.domain.cuts import CUT_COLUMNS, cuts_into
from recon_core.domain.limits import ROW_LABELS, solve_domain
from recon_core.domain.system import System
from recon_core.errors import ModelError
from recon_core.markets import Market


@dataclass(frozen=True)
class DomainTables:
    """Each table starts with mtu_utc, and all but ``cuts`` go on with domain.

    The domain is published (the published rows alone) or completed (all rows).

    ``hours``: status, row_count, left_out_count (rows that lack a RAM or a PTDF),
    non_redundant_count. ``constraints``: the non-redundant rows' labels and ram_mw.
    ``limits`` as in `Domain`, and ``cuts`` as from `cuts_into`.
    """

    hours: pd.DataFrame
    constraints: pd.DataFrame
    limits: pd.DataFrame
    cuts: pd.DataFrame


def compare_domains(
    completed: pd.DataFrame, market: Market, with_cuts: bool = True
) -> DomainTables:
    """Both domains of every hour in some completed rows."""
    if completed.empty:
        raise ModelError("There are no constraints to make a domain of.")
    hours = [_compare_hour(rows, market, with_cuts) for _, rows in completed.groupby("mtu_utc")]
    names = [field.name for field in fields(DomainTables)]
    return DomainTables(*(_stack(getattr(hour, name) for hour in hours) for name in names))


def published_and_completed(rows: pd.DataFrame, market: Market) -> dict[str, System]:
    """One hour's two systems, over the same hubs. The published rows lead the completed ones."""
    # Presolve keeps the first of equal rows, and that should be the published one.
    completed = System.of(rows.iloc[np.argsort(~_is_published(rows), kind="stable")], market)
    published = completed.take(np.flatnonzero(_is_published(completed.rows)))
    return {"published": published, "completed": completed}


def _compare_hour(rows: pd.DataFrame, market: Market, with_cuts: bool) -> DomainTables:
    systems = published_and_completed(rows, market)
    domains = {name: solve_domain(system, market) for name, system in systems.items()}
    given = {"published": _is_published(rows).sum(), "completed": len(rows)}
    hours = pd.DataFrame(
        {
            "domain": name,
            "status": domain.status,
            "row_count": len(systems[name].rows),
            "left_out_count": given[name] - len(systems[name].rows),
            "non_redundant_count": len(domain.shape.rows),
        }
        for name, domain in domains.items()
    )
    constraints = _stack(
        _led_by("domain", name, domain.shape.rows[[*ROW_LABELS, "ram_mw"]])
        for name, domain in domains.items()
    )
    limits = _stack(_led_by("domain", name, domain.limits) for name, domain in domains.items())
    cuts = pd.DataFrame(columns=CUT_COLUMNS)
    if with_cuts and domains["published"].status == "bounded":
        filled_in = np.flatnonzero(~_is_published(systems["completed"].rows))
        cuts = cuts_into(domains["published"].shape, systems["completed"].take(filled_in))
    hour = rows["mtu_utc"].iloc[0]
    tables = (hours, constraints, limits, cuts)
    return DomainTables(*(_led_by("mtu_utc", hour, table) for table in tables))


def _is_published(rows: pd.DataFrame) -> Bools:
    return (rows["origin"] == "published").to_numpy(bool)


def _led_by(column: str, value: object, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{column: value})[[column, *table.columns]]


def _stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts = list(tables)
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
