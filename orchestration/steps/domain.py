"""The feasible domains of every hour, and how they agree with the auction and with JAO."""

import logging
from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.pipeline.inputs import tables
from orchestration.pipeline.step import Check, DailyStep, Result
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.domain import (
    DOMAIN_COMPARISONS,
    DOMAIN_CONSTRAINTS,
    DOMAIN_CUTS,
    DOMAIN_HOURS,
    DOMAIN_LIMITS,
    MARKET_DATA,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

log = logging.getLogger(__name__)


def _solve_days(home: Home, days: Sequence[date]) -> Iterator[Result]:
    from orchestration.queries.domain import domain_rows, market_data
    from recon_core.domain.agreement import fitting_variants
    from recon_core.domain.comparison import compare_domains

    for done, day in enumerate(days, start=1):
        with home.warehouse.reading() as db:
            rows, is_completed = domain_rows(db, day)
            data = market_data(db, home.market, day)
        domain = compare_domains(rows, home.market, data, is_completed=is_completed)
        frames = {
            DOMAIN_HOURS: domain.hours,
            DOMAIN_CONSTRAINTS: domain.constraints,
            DOMAIN_LIMITS: domain.limits,
            DOMAIN_CUTS: domain.cuts,
            DOMAIN_COMPARISONS: domain.comparisons,
        }
        metadata: dict[str, object] = {"cutting_rows": len(domain.cuts)}
        if fits := " ".join(fitting_variants(domain.comparisons)):
            metadata["against_jao"] = fits
            log.log(logging.INFO if done == len(days) else logging.DEBUG, "%s: %s", day, fits)
        progress.report("domain", done, len(days))
        yield Result(frames, metadata, day)


def _empty_or_unbounded(home: Home, result: Result) -> pd.DataFrame:
    """A few published rows need not enclose anything, so only the completed ones must."""
    hours = result.frames[DOMAIN_HOURS]
    is_open = (hours["status"] == "unbounded") & (hours["domain"] == "completed")
    return hours.loc[is_open | (hours["status"] == "empty"), ["mtu_utc", "domain", "status"]]


def _cleared_outside(home: Home, result: Result) -> pd.DataFrame:
    """Filled-in rows have errors of their own, so only what published rows make is held to it."""
    from recon_core.domain.agreement import CLEARING_TOLERANCE_MW

    hours = result.frames[DOMAIN_HOURS]
    has_market = (hours["domain"] == "market").groupby(hours["mtu_utc"]).transform("any")
    widest = hours[
        (hours["rows_from"] == "published") & (has_market == (hours["domain"] == "market"))
    ]
    outside = widest[widest["clearing_distance_mw"] > CLEARING_TOLERANCE_MW]
    return outside[["mtu_utc", "domain", "clearing_distance_mw"]]


def _unlike_jao(home: Home, result: Result) -> pd.DataFrame:
    from recon_core.domain.agreement import mismatches

    found = mismatches(result.frames[DOMAIN_COMPARISONS])
    return found[["mtu_utc", "quantity", "variant", "gap_mw", "hub", "to_hub"]].fillna("")


SOLVE_DOMAINS = DailyStep(
    name="domain",
    group="domain",
    description="Finds each hour's net-position limits and exchanges from its rows and its LTAs.",
    writes=(DOMAIN_HOURS, DOMAIN_CONSTRAINTS, DOMAIN_LIMITS, DOMAIN_CUTS, DOMAIN_COMPARISONS),
    inputs=tables(COMPLETED_CONSTRAINTS, PUBLISHED_CONSTRAINTS, *MARKET_DATA),
    version=2,
    on_new_version="outdate",
    days_of=(COMPLETED_CONSTRAINTS, PUBLISHED_CONSTRAINTS),
    compute=_solve_days,
    trigger="unattended",
    checks=(
        Check(
            "domain_is_bounded",
            DOMAIN_HOURS,
            "A domain is empty, or the completed one is unbounded",
            _empty_or_unbounded,
        ),
        Check(
            "market_cleared_in_domain",
            DOMAIN_HOURS,
            "The cleared net positions lie outside the domain. If it is the published one, import "
            "the day's LTAs; otherwise get the day's rows again",
            _cleared_outside,
        ),
        Check(
            "limits_match_jao",
            DOMAIN_COMPARISONS,
            "The limits differ from JAO's own, with and without the LTAs. Some of the hour's rows "
            "or its LTAs may be missing",
            _unlike_jao,
        ),
    ),
)
