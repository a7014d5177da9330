"""A home's results as DataFrames, for notebooks.

The warehouse is opened for each read and closed again, so an open notebook holds up no run.
"""

import os
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.home.location import DEFAULT_HOME, HOME_VARIABLE
from orchestration.ingestion.importing import import_frame
from orchestration.queries.backtest import Backtest, backtest
from orchestration.queries.domain import domain_at
from orchestration.queries.evidence import load_grid
from orchestration.queries.extracts import extract_of
from orchestration.queries.forecast import forecast
from orchestration.queries.market_models import add_to_pypsa, write_jao
from orchestration.queries.prediction import predict_rows
from orchestration.queries.prices import explain_prices
from orchestration.queries.selection import branches_tripped, day_of, hour_of
from recon_core.domain.comparison import DomainTables
from recon_core.forecast.issue import Forecast
from recon_core.physics.labelled import nodal_ptdf
from scrapers.frames import query_of
from warehouse.calibrations import load_calibration
from warehouse.export.pypsa_market import FlowBasedConstraints

__all__ = ["Backtest", "DomainTables", "Forecast", "Results", "UsageError", "open_home"]

Day = date | str | None
Names = str | Sequence[str]


class Results:
    """What `open_home` returns.

    ``first`` and ``last`` are delivery days, both included. A name may be given in part, in any
    letter case, or as an EIC; none means all.
    """

    def __init__(self, home: Home) -> None:
        self._home = home

    def __repr__(self) -> str:
        return f"<Flowrecon results of the {self._home.market.name} market in {self._home.path}>"

    def constraints(
        self, first: Day = None, last: Day = None, elements: Names = ()
    ) -> pd.DataFrame:
        """The completed constraints, with a ``ptdf_<HUB>`` column for each hub."""
        return self._read("constraints", first, last, elements)

    def gsks(self, first: Day = None, last: Day = None, plants: Names = ()) -> pd.DataFrame:
        """Each plant's GSK in each window. A zone's name stands for its plants."""
        return self._read("gsks", first, last, plants)

    def angles(self, first: Day = None, last: Day = None, shifters: Names = ()) -> pd.DataFrame:
        """Each phase shifter's angle in each window."""
        return self._read("angles", first, last, shifters)

    def grid(self, branches: Names = ()) -> pd.DataFrame:
        """The branches, with their fitted and their prior susceptances."""
        return self._read("grid", None, None, branches)

    def nodal_ptdf(self, branches: Names = (), outage: Names = ()) -> pd.DataFrame:
        """The fitted flow on each branch for 1 MW at each bus, with the ``outage``'s branches out.

        Rows are branch ids and columns bus ids. The first bus is the slack.
        """
        with self._home.warehouse.reading() as db:
            _, calibration = load_calibration(db)
            grid, removed = load_grid(db), branches_tripped(db, _listed(outage))
        chosen = self.grid(branches)["branch_id"]
        chosen = chosen[chosen.isin(grid.branches["branch_id"])]
        return nodal_ptdf(grid, calibration.susceptances, list(chosen), removed)

    def predict(self, query: pd.DataFrame) -> pd.DataFrame:
        """As `flowrecon predict`: a completed row for each of the query's, under its index."""
        if query.isna().all(axis=1).any():
            raise UsageError("The query has an empty row. Give each a time and an element.")
        return predict_rows(self._home, query_of(query)).set_axis(query.index)

    def domain(self, at: datetime | str, outage: Names = ()) -> DomainTables:
        """As `flowrecon domain`: an hour's domains, with their limits. A bare time is UTC."""
        return domain_at(self._home, hour_of(at), _listed(outage))

    def topology(self, first: Day = None, last: Day = None, branches: Names = ()) -> pd.DataFrame:
        """Each hour's outages and busbar splits, with their evidence."""
        return self._read("topology", first, last, branches)

    def prices(
        self, between: Sequence[str] | None = None, first: Day = None, last: Day = None
    ) -> pd.DataFrame:
        """As `flowrecon prices`: each active constraint's part in the spread between two zones.

        That is the second zone's price less the first's. With no zones, the constraints are ranked
        by congestion rent.
        """
        return explain_prices(self._home, between, _day(first), _day(last))

    def forecast(
        self,
        first: Day = None,
        last: Day = None,
        as_of: datetime | str | None = None,
        outage: Names = (),
    ) -> Forecast:
        """As `flowrecon forecast`: the coming days' constraints and limits. A bare time is UTC."""
        return forecast(self._home, _day(first), _day(last), as_of, _listed(outage))

    def backtest(self, first: Day = None, last: Day = None) -> Backtest:
        """As `flowrecon backtest`, but it stores nothing."""
        return backtest(self._home, _day(first), _day(last))

    def write_jao(
        self,
        path: str | os.PathLike[str],
        first: Day = None,
        last: Day = None,
        domain: str = "completed",
    ) -> int:
        """As `flowrecon export jao`: write a domain as JAO's CSV, and return its count of rows."""
        return write_jao(self._home, _day(first), _day(last), Path(path), domain)

    def add_to_pypsa(
        self, network: Any, domain: str = "completed", buses: Mapping[str, str] | None = None
    ) -> FlowBasedConstraints:
        """Couple a zonal PyPSA network by the rows of its snapshots' hours.

        Pass the result to ``network.optimize`` as its ``extra_functionality``.
        """
        return add_to_pypsa(self._home, network, domain, buses)

    def import_frame(
        self,
        frame: pd.DataFrame | pd.Series,
        *,
        zone: str | None = None,
        kind: str | None = None,
        stage: str | None = None,
        whole: bool = False,
    ) -> dict[str, list[date]]:
        """As `flowrecon import`: store a client's frame, and return the tables and days changed."""
        from orchestration.defs.runner import take_in

        options: dict[str, Any] = {"kind": kind, "stage": stage, "whole": whole}
        return take_in(self._home, lambda home: import_frame(home, frame, zone=zone, **options))

    def _read(self, what: str, first: Day, last: Day, names: Names) -> pd.DataFrame:
        extract = extract_of(self._home, what, _day(first), _day(last), _listed(names))
        return extract.stream(self._home.warehouse).read_pandas(coerce_temporal_nanoseconds=True)


def open_home(path: str | os.PathLike[str] | None = None, *, create: bool = False) -> Results:
    """Open a home: by default the one in FLOWRECON_HOME, or else ./flowrecon-home."""
    folder = os.fspath(path or os.environ.get(HOME_VARIABLE) or DEFAULT_HOME)
    return Results(Home.open(folder, create=create))


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _day(day: Day) -> date | None:
    if isinstance(day, datetime):
        return day_of(pd.Timestamp(day)) if day.tzinfo else day.date()
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise UsageError(f"'{day}' is not a day. Write it as 2025-01-31.") from None
