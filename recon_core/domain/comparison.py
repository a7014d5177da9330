"""The published and the completed domain, side by side, hour by hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.domain.cuts import Cut, cuts_into
from recon_core.domain.labels import labelled
from recon_core.domain.limits import Limit, solve_domain
from recon_core.domain.system import System
from recon_core.errors import ModelError
from recon_core.markets import Market

_WHICH = ["mtu_utc", "domain"]
_COUNTS = ["row_count", "left_out_count", "non_redundant_count"]


@dataclass(frozen=True)
class DomainTables:
    """Each table starts with mtu_utc, and all but ``cuts`` go on with domain.

    The domain is published (the published rows alone) or completed (all rows).

    ``hours``: status, row_count, left_out_count (rows that lack a RAM or a PTDF),
    non_redundant_count. ``constraints``: the non-redundant rows' labels and ram_mw.
    ``limits`` and ``cuts``: the fields of `Limit` and of `Cut`, with the row's labels.
    """

    hours: pd.DataFrame
    constraints: pd.DataFrame
    limits: pd.DataFrame
    cuts: pd.DataFrame


def compare_domains(rows: pd.DataFrame, market: Market, with_cuts: bool = True) -> DomainTables:
    """Both domains of every hour in some completed rows."""
    if rows.empty:
        raise ModelError("There are no constraints to make a domain of.")
    rows = rows.reset_index(drop=True)
    hours, needed, limits, cuts = [], [], [], []
    for hour, own in rows.groupby("mtu_utc"):
        systems = published_and_completed(own, market)
        given = {"published": (own["origin"] == "published").sum(), "completed": len(own)}
        domains = {name: solve_domain(system, market) for name, system in systems.items()}
        for name, domain in domains.items():
            used, shaping = len(systems[name].rows), domain.shape.rows
            hours.append((hour, name, domain.status, used, given[name] - used, len(shaping)))
            needed += [(hour, name, row) for row in shaping]
            limits += [(hour, name, *limit) for limit in domain.limits]
        if with_cuts and domains["published"].status == "bounded":
            counts = (len(system.rows) for system in systems.values())
            filled_in = systems["completed"].take(np.arange(*counts))
            cuts += [(hour, *cut) for cut in cuts_into(domains["published"].shape, filled_in, own)]
    return DomainTables(
        pd.DataFrame(hours, columns=[*_WHICH, "status", *_COUNTS]),
        labelled(pd.DataFrame(needed, columns=[*_WHICH, "row"]), rows, "ram_mw"),
        labelled(pd.DataFrame(limits, columns=[*_WHICH, *Limit._fields]), rows),
        labelled(pd.DataFrame(cuts, columns=["mtu_utc", *Cut._fields]), rows, "ram_mw"),
    )


def published_and_completed(rows: pd.DataFrame, market: Market) -> dict[str, System]:
    """One hour's two systems, over the same hubs. The published rows lead the completed ones."""
    system = System.of(rows, market)
    is_published = rows["origin"].loc[system.rows].to_numpy() == "published"
    return {
        "published": system.take(np.flatnonzero(is_published)),
        # Presolve keeps the first of equal rows, and that should be the published one.
        "completed": system.take(np.argsort(~is_published, kind="stable")),
    }
