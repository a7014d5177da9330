"""Homes of the tiny simulated market, and ways to look into them."""

import shutil
from dataclasses import dataclass

import dagster as dg
import pandas as pd
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from orchestration.cli import main
from orchestration.defs.instance import open_instance
from orchestration.defs.jobs import graph_definitions
from orchestration.home.folder import Home
from orchestration.steps.days import COMPLETE_DAYS
from warehouse.tables import all_tables

# Nothing may be downloaded, and two cycles are enough to see the platform at work.
SETTINGS = {"sources.offline": True, "model.cycles": 2, "model.variance_rows": 200}
# These hold the time of day at which they were written.
_NOT_RESULTS = (
    *("raw_files", "table_versions", "step_failures"),
    *("forecast_constraints", "forecast_limits", "forecast_outcomes", "forecast_scores"),
)


@dataclass(frozen=True)
class Called:
    status: int
    output: str


def call(capsys, home, *arguments):
    """Run a command in this process, on a home or on the path of one."""
    capsys.readouterr()
    try:
        main([*map(str, arguments), "--home", str(getattr(home, "path", home))])
    except SystemExit as end:
        captured = capsys.readouterr()
        return Called(end.code, captured.out + captured.err)
    raise AssertionError("The command line always exits with a status.")


def new_home(path):
    home = Home.open(path, create=True)
    home.edit_settings(SETTINGS)
    return home


def copy_of(home, path):
    shutil.copytree(home.path, path)
    return Home.open(path)


def forget_the_days(home):
    """Leave a fitted home as it was when its calibration had just been stored."""
    with home.warehouse.writing() as db:
        for table in COMPLETE_DAYS.writes:
            db.replace(table, {None: pd.DataFrame()})
        db.connection.execute("DELETE FROM step_stamps WHERE step = ?", [COMPLETE_DAYS.name])


def assert_same_results(home, other):
    """Every table is equal to the last bit, but for the record of where and when files came."""
    with home.warehouse.reading() as db, other.warehouse.reading() as other_db:
        for name, table in all_tables().items():
            if name not in _NOT_RESULTS:
                rows, other_rows = (
                    d.query(f"FROM {table.name} ORDER BY ALL") for d in (db, other_db)
                )
                pd.testing.assert_frame_equal(rows, other_rows, check_exact=True, obj=name)


def runs_of(home):
    """Dagster's runs, the earliest first."""
    with open_instance(home) as instance:
        return list(instance.get_runs(ascending=True))


def materialised(home, runs):
    """What these runs materialised, by asset and partition."""
    with open_instance(home) as instance:
        entries = [entry for run in runs for entry in instance.all_logs(run.run_id)]
    events = [entry.asset_materialization for entry in entries if entry.asset_materialization]
    return {(event.asset_key.to_user_string(), event.partition): event for event in events}


def check_evaluations(home, runs):
    """The latest evaluation of each check in these runs, by asset and name."""
    with open_instance(home) as instance:
        entries = [entry for run in runs for entry in instance.all_logs(run.run_id)]
    found = [entry.asset_check_evaluation for entry in entries if entry.asset_check_evaluation]
    return {(check.asset_key.to_user_string(), check.check_name): check for check in found}


def stale_in_the_ui(home, asset, day=None):
    graph = graph_definitions(lambda: home).resolve_asset_graph()
    with open_instance(home) as instance:
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        return resolver.get_status(dg.AssetKey(asset), day and str(day)).value == "STALE"
