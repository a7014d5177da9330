from datetime import timedelta

import dagster as dg
import pytest

from orchestration import definitions
from orchestration.defs import runner
from orchestration.defs.instance import open_instance
from orchestration.defs.jobs import graph_definitions, selection_of
from orchestration.defs.specs import DELIVERY_DAYS
from orchestration.defs.step_assets import ONLY_IF_DUE_TAG
from orchestration.home.calendar import tomorrow
from orchestration.home.settings.sources import SOURCE_NAMES
from orchestration.pipeline.plan import Run
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import all_steps
from tests.support.homes import materialised, runs_of, stale_in_the_ui
from warehouse.tables import all_tables
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import DAILY_FITS

BOOKKEEPING = {
    "warehouse_format",
    "table_versions",
    "step_stamps",
    "step_failures",
    "part_hours",
    "files_in_force",
}


@pytest.fixture(scope="module")
def loaded(fitted):
    with pytest.MonkeyPatch.context() as patched:
        patched.setenv("FLOWRECON_HOME", str(fitted.path))
        return definitions.defs()


def test_every_table_is_an_asset_that_is_worth_browsing(loaded):
    dg.Definitions.validate_loadable(loaded)
    specs = {spec.key.to_user_string(): spec for spec in loaded.resolve_all_asset_specs()}
    assert set(specs) == set(all_tables()) - BOOKKEEPING | {"report", *SOURCE_NAMES}
    for name, spec in specs.items():
        assert spec.description and spec.kinds and spec.group_name != "default"
        assert spec.deps or name in ("raw_files", *SOURCE_NAMES)
        if name in all_tables():
            columns = [column.name for column in spec.metadata["dagster/column_schema"].columns]
            assert set(all_tables()[name].column_names) <= set(columns)


def test_all_that_a_step_reads_lies_upstream_of_its_assets(loaded):
    graph = loaded.resolve_asset_graph()
    for step in all_steps():
        read = {dg.AssetKey(rows.name) for rows in step.rows if rows.table not in step.writes}
        assert all(read <= graph.get_ancestor_asset_keys(key) for key in selection_of(Run((step,))))
    assert dg.AssetKey("susceptances") in graph.get(dg.AssetKey("calibrations")).parent_keys


def test_no_table_has_two_writers():
    written = [table.name for step in all_steps() for table in step.writes]
    assert len(written) == len(set(written))


def test_the_partitions_are_brussels_days_up_to_tomorrow():
    assert DELIVERY_DAYS.get_last_partition_key() == str(tomorrow())
    autumn = DELIVERY_DAYS.time_window_for_partition_key("2025-10-26")
    assert autumn.end.timestamp() - autumn.start.timestamp() == timedelta(hours=25).total_seconds()


def test_only_the_recalibration_must_be_switched_on(loaded):
    defaults = {i.name: i.default_status.value for i in (*loaded.schedules, *loaded.sensors)}
    assert defaults == {
        "daily_download": "RUNNING",
        "keep_up_to_date": "RUNNING",
        "recalibrate_on_grid_change": "STOPPED",
    }


def test_the_command_lines_runs_record_each_days_counts_and_errors(fitted, files):
    events = materialised(fitted, runs_of(fitted))
    for day in files.days[:2]:
        metadata = events["completed_constraints", str(day)].metadata
        rows = fitted.warehouse.read(COMPLETED_CONSTRAINTS, day, day)
        error = fitted.warehouse.read(DAILY_FITS, day, day)["ptdf_error_pct"].item()
        assert metadata["dagster/partition_row_count"].value == len(rows)
        assert metadata["ptdf_error_pct"] == dg.MetadataValue.float(error)
        assert {("published_constraints", str(day)), ("jao_domain", str(day))} <= set(events)
    assert {("static_grid_model", None), ("plant_register", None)} <= set(events)
    assert events["calibrations", None].tags["dagster/code_version"] == str(CALIBRATE.version)


def test_old_runs_are_deleted_and_their_days_stay_materialised(home, files):
    runner.import_paths(home.with_settings({"schedule.kept_runs": 1}), files.domains[2:])
    (run,) = runs_of(home)
    logs = {path.stem for path in (home.dagster_storage / "history/runs").glob("*.db")}
    assert logs - {"index", ".db"} == {run.run_id}
    with open_instance(home) as instance:
        days = instance.get_materialized_partitions(dg.AssetKey("completed_constraints"))
    assert days == {str(day) for day in files.days[:2]}
    assert not stale_in_the_ui(home, "daily_fits", files.days[0])


def test_the_shipped_configuration_governs_the_home(home):
    (home.dagster_storage / "dagster.yaml").write_text("telemetry:\n  enabled: true\n")
    with open_instance(home) as instance:
        assert not instance.telemetry_enabled


def test_a_sensors_run_is_cancelled_if_a_command_has_done_its_work(home):
    job = graph_definitions(lambda: home).resolve_job_def("update")
    with open_instance(home) as instance:
        job.execute_in_process(
            instance=instance,
            asset_selection=selection_of(Run((CALIBRATE,))),
            tags={ONLY_IF_DUE_TAG: "true"},
            raise_on_error=False,
        )
    assert runs_of(home)[-1].status == dg.DagsterRunStatus.CANCELED
    assert len(home.warehouse.read(CALIBRATIONS)) == 1
