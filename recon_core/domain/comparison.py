"""The published, the completed and the market domain, side by side, hour by hour."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from recon_core.domain.agreement import Agreement, agreements
from recon_core.domain.allocations import ALLOCATION_ROWS, Allocations
from recon_core.domain.cuts import Cut, cuts_into
from recon_core.domain.hull import Hull
from recon_core.domain.labels import labelled
from recon_core.domain.limits import Domain, Limit, Status, solve_domain, status_of
from recon_core.domain.market_data import MarketData
from recon_core.domain.system import System, is_monitored
from recon_core.errors import ModelError
from recon_core.markets import Market

_WHICH = ["mtu_utc", "domain"]
_HOUR_COLUMNS = [
    *("status", "row_count", "left_out_count", "non_redundant_count", "unmonitored_count"),
    *("rows_from", "clearing_distance_mw"),
]


@dataclass(frozen=True)
class DomainTables:
    """Each table starts with mtu_utc. ``hours``, ``constraints`` and ``limits`` go on with domain.

    The domain is published (the published rows alone), completed (all monitored rows) or market
    (with the long-term allocations and the allocation constraints, where there are any).

    ``hours``: each domain's status, its numbers of rows, and the clearing point's distance.
    ``constraints``: the non-redundant rows' labels, ram_mw and is_network.
    ``limits`` and ``cuts``: the fields of `Limit` and of `Cut`, with the row's labels.
    ``comparisons``: the fields of `Agreement`, where JAO's own limits are known.
    ``clearing``: hub and net_position_mw, where the cleared net positions are known.
    """

    hours: pd.DataFrame
    constraints: pd.DataFrame
    limits: pd.DataFrame
    cuts: pd.DataFrame
    comparisons: pd.DataFrame = field(default_factory=pd.DataFrame)
    clearing: pd.DataFrame = field(default_factory=pd.DataFrame)


def compare_domains(
    rows: pd.DataFrame,
    market: Market,
    data: MarketData | None = None,
    with_cuts: bool = True,
    is_completed: bool = True,
) -> DomainTables:
    """The domains of every hour in some rows. Rows that are not completed are all published."""
    if rows.empty:
        raise ModelError("There are no constraints to make a domain of.")
    rows = rows.reset_index(drop=True)
    records = defaultdict(list)
    for hour, own in rows.groupby("mtu_utc"):
        hours_data = (data or MarketData()).at(hour)
        for table, record in _hour(own, market, hours_data, with_cuts, is_completed):
            records[table].append((hour, *record))

    def frame(table: str, *columns: str) -> pd.DataFrame:
        return pd.DataFrame(records[table], columns=list(columns))

    return DomainTables(
        frame("hours", *_WHICH, *_HOUR_COLUMNS),
        labelled(frame("constraints", *_WHICH, "row"), rows, "ram_mw", "is_network"),
        labelled(frame("limits", *_WHICH, *Limit._fields), rows),
        labelled(frame("cuts", "mtu_utc", *Cut._fields), rows, "ram_mw"),
        frame("comparisons", "mtu_utc", *Agreement._fields),
        frame("clearing", "mtu_utc", "hub", "net_position_mw"),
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


def best_rows(statuses: Mapping[str, Status]) -> str:
    """The rows that stand for an hour: the published ones, unless too few enclose a domain."""
    is_open = statuses.get("published", "unbounded") == "unbounded"
    return "completed" if is_open and "completed" in statuses else "published"


def _hour(
    rows: pd.DataFrame, market: Market, data: MarketData, with_cuts: bool, is_completed: bool
) -> Iterator[tuple[str, tuple[object, ...]]]:
    """The records of one hour, each with the name of its table."""
    systems = published_and_completed(rows, market)
    published, completed = systems["published"], systems["completed"]
    domains = {"published": solve_domain(published, market)}
    if is_completed:
        is_same = len(completed.rows) == len(published.rows)
        domains["completed"] = domains["published"] if is_same else solve_domain(completed, market)
    cleared = data.clearing_point(published.hubs)
    counts = {name: _counts(rows, name, systems[name], domains[name]) for name in domains}
    # An empty domain has no shape, but its rows may still leave room beside the LTAs.
    shapes = {n: systems[n] if d.status == "empty" else d.shape for n, d in domains.items()}
    for name, domain in domains.items():
        distance_mw = np.nan
        if cleared is not None and len(systems[name].rows):
            distance_mw = Hull(shapes[name], Allocations.none(published)).distance_mw(cleared)
        yield "hours", (name, domain.status, *counts[name], name, distance_mw)
        yield from (("constraints", (name, row)) for row in domain.shape.rows)
        yield from (("limits", (name, *limit)) for limit in domain.limits)

    base = best_rows({name: domain.status for name, domain in domains.items()})
    variants = {"rows": domains[base].limits}
    allocations = Allocations.of(
        published, market, data.long_term_allocations, data.allocation_constraints
    )
    if allocations.has_lta or allocations.has_bounds:
        hull = Hull(shapes[base], allocations)
        limits = hull.limits()
        distance_mw = np.nan if cleared is None else hull.distance_mw(cleared)
        yield "hours", ("market", status_of(limits), *counts[base], base, distance_mw)
        yield from (("limits", ("market", *limit)) for limit in limits)
        if len(data.max_net_positions) or len(data.max_exchanges):
            variants.update(_market_variants(shapes[base], allocations, limits))
    if domains["published"].status != "unbounded":
        yield from (("comparisons", found) for found in agreements(variants, data))
    if cleared is not None:
        known = zip(published.hubs, cleared, strict=True)
        yield from (("clearing", (hub, mw)) for hub, mw in known if np.isfinite(mw))
    if with_cuts and domains["published"].status == "bounded":
        filled_in = completed.take(np.arange(len(published.rows), len(completed.rows)))
        yield from (("cuts", cut) for cut in cuts_into(shapes["published"], filled_in, rows))


def _counts(rows: pd.DataFrame, name: str, system: System, domain: Domain) -> tuple[int, ...]:
    monitored = is_monitored(rows)
    if name == "published":
        monitored = monitored[rows["origin"].to_numpy() == "published"]
    used = len(system.rows)
    return used, monitored.sum() - used, len(domain.shape.rows), (~monitored).sum()


def _market_variants(
    shape: System, allocations: Allocations, limits: list[Limit]
) -> Iterator[tuple[str, list[Limit]]]:
    if allocations.has_lta and any(limit.row in ALLOCATION_ROWS.values() for limit in limits):
        free = Allocations.none(shape)
        unbounded = replace(allocations, low_mw=free.low_mw, high_mw=free.high_mw)
        yield "lta", Hull(shape, unbounded).limits()
    elif allocations.has_lta:
        yield "lta", limits
    if allocations.has_bounds:
        yield "allocation_constraints", limits
