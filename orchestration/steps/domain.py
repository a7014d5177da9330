"""The feasible domain of every hour."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.pipeline.inputs import Rows
from orchestration.pipeline.step import Check, DailyStep, Result
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.domain import DOMAIN_CONSTRAINTS, DOMAIN_CUTS, DOMAIN_HOURS, DOMAIN_LIMITS


def _solve_days(home: Home, days: Sequence[date]) -> Iterator[Result]:
    from recon_core.domain.comparison import compare_domains

    for done, day in enumerate(days, start=1):
        domain = compare_domains(home.warehouse.read(COMPLETED_CONSTRAINTS, day, day), home.market)
        frames = {
            DOMAIN_HOURS: domain.hours,
            DOMAIN_CONSTRAINTS: domain.constraints,
            DOMAIN_LIMITS: domain.limits,
            DOMAIN_CUTS: domain.cuts,
        }
        progress.report("domain", done, len(days))
        yield Result(frames, {"cutting_rows": len(domain.cuts)}, day)


def _empty_or_unbounded(home: Home, result: Result) -> pd.DataFrame:
    """A few published rows need not enclose anything, so only the completed ones must."""
    hours = result.frames[DOMAIN_HOURS]
    is_open = (hours["status"] == "unbounded") & (hours["domain"] == "completed")
    return hours[is_open | (hours["status"] == "empty")]


SOLVE_DOMAINS = DailyStep(
    name="domain",
    group="analysis",
    description="Each hour's non-redundant constraints, net-position limits and exchanges.",
    writes=(DOMAIN_HOURS, DOMAIN_CONSTRAINTS, DOMAIN_LIMITS, DOMAIN_CUTS),
    inputs=(Rows(COMPLETED_CONSTRAINTS),),
    on_new_version="outdate",
    days_of=(COMPLETED_CONSTRAINTS,),
    compute=_solve_days,
    trigger="unattended",
    checks=(
        Check(
            "domain_is_bounded",
            DOMAIN_HOURS,
            "A domain is empty, or the completed one is unbounded",
            _empty_or_unbounded,
        ),
    ),
)
