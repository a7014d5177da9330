"""All that a report shows, read from a home in one go."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from orchestration.home.folder import Home
from orchestration.queries.evidence import load_grid, load_matches
from orchestration.queries.selection import day_of, fitted_days, ids_named
from orchestration.report.series import ranked_constraints
from recon_core.delivery import delivery_dates
from recon_core.frames import Calibration
from recon_core.grid.model import Grid, Matches
from warehouse import overview
from warehouse.calibrations import latest_header, load_calibration
from warehouse.reader import Reader
from warehouse.tables.clusters import CLUSTER_CENTRES, CLUSTER_ELBOWS, CLUSTERS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.grid import PLANTS
from warehouse.tables.scores import ELEMENT_SCORES, SCORES

_DEFAULT_DAYS = 31


@dataclass(frozen=True)
class Focus:
    """What to show: by default the last month, and the domain of its last full day."""

    first: date | None = None
    last: date | None = None
    hour: pd.Timestamp | None = None
    elements: Sequence[str] = ()


@dataclass(frozen=True)
class Content:
    """``constraints`` lists them all, and ``series_rows`` has the figures of those ``ranked``.

    ``day`` is the one on which the page opens, and whose rows are ``domain_rows``.
    """

    focus: Focus
    days: list[date]
    day: date
    header: pd.Series
    calibration: Calibration
    grid: Grid
    matches: Matches
    plants: pd.DataFrame
    scores: pd.DataFrame
    element_scores: pd.DataFrame
    origin_counts: pd.DataFrame
    constraints: pd.DataFrame
    ranked: pd.DataFrame
    series_rows: pd.DataFrame
    domain_rows: pd.DataFrame
    clusters: pd.DataFrame
    cluster_centres: pd.DataFrame
    cluster_elbows: pd.DataFrame


def check_focus(home: Home, focus: Focus) -> None:
    """Refuse days that are not fitted, and elements that are not among theirs."""
    with home.warehouse.reading() as db:
        days = _chosen_days(db, focus)
        if focus.elements:
            _asked_elements(_listed(db, days[0], days[-1]), focus)


def read_content(home: Home, focus: Focus) -> Content:
    with home.warehouse.reading() as db:
        days = _chosen_days(db, focus)
        first, last = days[0], days[-1]
        counts = overview.origin_counts(db, first, last)
        domain_day = _last_full_day(counts) if focus.hour is None else day_of(focus.hour)
        constraints = _listed(db, first, last)
        ranked = ranked_constraints(
            constraints,
            _asked_elements(constraints, focus),
            hour_count=24 * ((last - first).days + 1),
            hub_count=len(db.hubs(COMPLETED_CONSTRAINTS)),
        )
        return Content(
            focus=focus,
            days=days,
            day=domain_day,
            header=latest_header(db),
            calibration=load_calibration(db)[1],
            grid=load_grid(db),
            matches=load_matches(db),
            plants=db.read(PLANTS),
            scores=db.read(SCORES),
            element_scores=db.read(ELEMENT_SCORES),
            origin_counts=counts,
            constraints=constraints,
            ranked=ranked,
            series_rows=overview.constraint_rows(db, ranked, first, last),
            domain_rows=db.read(COMPLETED_CONSTRAINTS, domain_day, domain_day),
            clusters=db.read(CLUSTERS),
            cluster_centres=db.read(CLUSTER_CENTRES),
            cluster_elbows=db.read(CLUSTER_ELBOWS),
        )


def _chosen_days(db: Reader, focus: Focus) -> list[date]:
    """The report's days. A focus on a day that is not fitted is refused."""
    if focus.hour is not None:
        fitted_days(db, day_of(focus.hour), day_of(focus.hour))
    days = fitted_days(db, focus.first, focus.last)
    return [day for day in days if focus.first or days[-1] - day < timedelta(_DEFAULT_DAYS)]


def _asked_elements(constraints: pd.DataFrame, focus: Focus) -> Sequence[str]:
    catalogue = constraints[["element_key", "cne_name", "cne_eic", "tso"]]
    return ids_named(catalogue, focus.elements, "element")


def _last_full_day(counts: pd.DataFrame) -> date:
    """The last day with at least half as many published rows as the best has."""
    published = counts["row_count"].where(counts["origin"] == "published", 0)
    by_day = published.groupby(delivery_dates(counts["mtu_utc"])).sum()
    return by_day.index[by_day >= by_day.max() / 2][-1]


def _listed(db: Reader, first: date, last: date) -> pd.DataFrame:
    """The constraints, each with a name for its element that tells the TSOs of a line apart."""
    rows = overview.constraint_list(db, first, last)
    text = rows[["cne_name", "cne_eic", "element_key", "tso"]].astype("string")
    name = text["cne_name"].fillna(text["cne_eic"]).fillna(text["element_key"])
    element = name.str.cat(" · " + text["tso"], na_rep="")
    return rows.assign(element=element.groupby(rows["element_key"]).transform("first"))
