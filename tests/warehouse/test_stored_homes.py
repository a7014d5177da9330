"""A home of every released format still opens, answers, takes a new day and can be rebuilt."""

import tarfile

import pytest

from orchestration.cli.summary import status_lines
from orchestration.defs import runner
from orchestration.home.folder import Home
from orchestration.ingestion.ingest import ingest
from orchestration.ingestion.rebuilding import rebuild
from orchestration.queries.prediction import predict_rows
from scrapers.files import RawFile
from scrapers.jao.writer import write_domain
from tests.support.homes import new_home
from tests.support.simulated import tiny_market
from tests.support.stored_homes import stored_home
from warehouse.migrations import current_format
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS


@pytest.fixture(params=range(1, current_format() + 1))
def home(request, tmp_path):
    with tarfile.open(stored_home(request.param)) as packed:
        packed.extractall(tmp_path / "stored", filter="data")
    return Home.open(tmp_path / "stored")


def columns_of(home):
    with home.warehouse.reading() as db:
        rows = db.connection.execute(
            "SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns() "
            "WHERE NOT internal AND NOT regexp_matches(column_name, '^ptdf_[A-Z]')"
        )
        return set(rows.fetchall())


def test_it_has_the_declared_tables_once_it_is_migrated(home, tmp_path):
    assert columns_of(home) == columns_of(new_home(tmp_path / "new")), "Add a migration."


def test_its_calibration_answers_and_fits_a_new_day(home):
    stored = home.warehouse.read(COMPLETED_CONSTRAINTS, origin="reconstructed")
    answers = predict_rows(home, stored.loc[:20, "mtu_utc":"contingency_eics"])
    assert answers["ram_mw"].between(stored["ram_low_mw"][:21], stored["ram_high_mw"][:21]).all()

    market = tiny_market(days=2)
    rows = market.published[market.published["mtu_utc"] > stored["mtu_utc"].max()]
    ingest(home, RawFile("next_day.json", write_domain(rows)), "next day")
    runner.update(home)
    completed = home.warehouse.read(COMPLETED_CONSTRAINTS)
    assert completed["delivery_date"].nunique() == 2
    assert set(completed["calibration_id"]) == {1}


def test_its_archive_gives_its_constraints_back(home):
    before = home.warehouse.read(PUBLISHED_CONSTRAINTS)
    rebuild(home)
    assert len(before)
    assert home.warehouse.read(PUBLISHED_CONSTRAINTS)[before.columns].equals(before)


@pytest.mark.parametrize("home", [1], indirect=True)
def test_the_first_model_is_called_stale_and_is_renewed_unattended(home):
    advice = "made by the model of an earlier release; run `flowrecon fit --recalibrate`"
    stale = {line.split()[1] for line in status_lines(home) if advice in line}
    assert stale == {"calibration:", "completion"}
    runner.update(home, renew=True)
    assert set(home.warehouse.read(COMPLETED_CONSTRAINTS)["calibration_id"]) == {2}
    assert not any(line.startswith("Stale") for line in status_lines(home))
