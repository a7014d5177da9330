"""The sources as the UI runs them."""

from datetime import timedelta

import dagster as dg
import pytest

from orchestration.defs import jobs, runner
from orchestration.defs.instance import open_instance
from orchestration.ingestion.downloads.catalogue import SOURCE_OF_TABLE, SOURCES
from orchestration.ingestion.downloads.download import Downloader
from orchestration.ingestion.downloads.schedule import Batch
from tests.support.homes import materialised, runs_of
from tests.support.mock_server import Response
from tests.support.simulated import FIRST_DAY
from warehouse.tables import all_tables

DAYS = [FIRST_DAY + timedelta(days=n) for n in range(3)]


def launch(home, *names):
    """A run over three days, of which the last is not published. Gives the failures by asset."""
    batch = Batch(tuple(source for source in SOURCES if source.name in names), (DAYS[0], DAYS[2]))
    job = jobs.graph_definitions(lambda: home, served=home).resolve_job_def("download")
    with open_instance(home) as instance:
        result = job.execute_in_process(
            instance=instance,
            asset_selection=jobs.selection_of(batch),
            tags=jobs.tags_of(batch),
            raise_on_error=False,
        )
    return {e.step_key: str(e.event_specific_data.error) for e in result.get_step_failure_events()}


def test_each_imported_table_is_downstream_of_a_source_with_its_policies(home):
    graph = jobs.graph_definitions(lambda: home, served=home).resolve_asset_graph()
    for name in (name for name, table in all_tables().items() if table.imported):
        assert graph.get(dg.AssetKey(name)).parent_keys == {dg.AssetKey(SOURCE_OF_TABLE[name].name)}
    domain = graph.get(dg.AssetKey("jao_domain"))
    assert domain.freshness_policy.deadline_cron == "30 12 * * *"
    assert graph.get(dg.AssetKey("entsoe_units")).freshness_policy is None
    assert domain.is_partitioned and not graph.get(dg.AssetKey("gridkit")).is_partitioned


def test_a_backfill_reports_the_days_that_came_and_each_source_fails_alone(home, mock):
    mock.fail("/lta?", Response(b"", 404))
    mock.fail("JRC-PPDB", Response(b"", 503), times=home.settings.sources.attempts)
    failures = launch(home, "jao_domain", "jao_lta", "plant_register", "entsoe_units")
    assert set(failures) == {"jao_lta", "entsoe_units"}
    assert "Set ENTSOE_API_TOKEN" in failures["entsoe_units"]
    events = materialised(home, runs_of(home))
    assert ("register_units", None) in events
    for asset in ("jao_domain", "published_constraints"):
        assert {day for name, day in events if name == asset} == set(map(str, DAYS[:2]))

    def versions(events):
        return [events["jao_domain", str(day)].tags["dagster/data_version"] for day in DAYS[:2]]

    assert launch(home, "jao_domain") == {}
    assert versions(materialised(home, runs_of(home)[-1:])) == versions(events)
    assert len(set(versions(events))) == 2


def test_ctrl_c_ends_a_commands_downloads(home, monkeypatch):
    begun = []

    def interrupt(*arguments):
        begun.append(arguments[1].name)
        raise KeyboardInterrupt

    monkeypatch.setattr(Downloader, "download", interrupt)
    with pytest.raises(KeyboardInterrupt):
        runner.download(home, FIRST_DAY, FIRST_DAY)
    assert begun == ["jao_domain"]
