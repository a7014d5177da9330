import json
import shutil

import pandas as pd
import pytest

from orchestration.defs import runner
from orchestration.home.folder import Home
from orchestration.ingestion.importing import import_files
from orchestration.ingestion.ingest import ingest
from orchestration.steps.forecast import ISSUE_FORECAST
from scrapers.errors import InputError
from scrapers.files import RawFile, read_file
from scrapers.jao.writer import write_domain
from scrapers.unpack import pack
from tests.support.homes import assert_same_results, call, copy_of, new_home, runs_of
from tests.support.simulated import tiny_market
from warehouse.archive import sha256_of
from warehouse.tables.bookkeeping import RAW_FILES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS


def stored_bytes(home):
    paths = [home.warehouse.path, home.settings_file, *home.archive.folder.rglob("*.*")]
    return {path: path.read_bytes() for path in paths}


def intraday_file():
    return RawFile("id.json", write_domain(tiny_market().published, "core-intraday"))


def test_every_file_is_archived_as_it_came_with_hash_and_origin(imported, files):
    domain = files.domains[0]
    [entry] = [entry for entry in imported.archive.entries() if entry.origin == str(domain)]
    assert imported.archive.content(entry) == domain.read_bytes()
    row = imported.warehouse.read(RAW_FILES, origin=str(domain))
    assert row["sha256"].item() == sha256_of(domain.read_bytes())


def test_importing_twice_changes_nothing(home, files, capsys):
    before = stored_bytes(home)
    called = call(capsys, home, "import", *files.first_two_days)
    assert (called.status, called.output) == (0, "Files: 6 with nothing new.\n")
    assert stored_bytes(home) == before


def test_some_hours_of_a_day_keep_the_others_and_the_last_import_holds(home, files, tmp_path):
    before = home.warehouse.read(PUBLISHED_CONSTRAINTS)
    reply = json.loads(files.domains[0].read_text())
    hour = reply["data"][0]["dateTimeUtc"]
    revised = [row | {"ram": row["ram"] + 1} for row in reply["data"] if row["dateTimeUtc"] == hour]
    ingest(home, RawFile("revised.json", json.dumps({"data": revised}).encode()), "revised")
    change = home.warehouse.read(PUBLISHED_CONSTRAINTS)["ram_mw"] - before["ram_mw"]
    assert change.tolist() == pytest.approx((before["mtu_utc"] == pd.Timestamp(hour)).astype(int))
    import_files(home, files.domains[:1], None)
    pd.testing.assert_frame_equal(home.warehouse.read(PUBLISHED_CONSTRAINTS), before)


def test_a_bad_file_in_a_folder_is_named_and_stops_no_other(home, files, tmp_path, capsys):
    folder = tmp_path / "downloads"
    folder.mkdir()
    (folder / "README.md").write_text("# Notes")
    (folder / "LICENSE").write_text("Free.")
    (folder / "cut_off.json").write_bytes(files.domains[0].read_bytes()[:5000])
    shutil.copy(files.domains[2], folder)
    before = home.warehouse.read(PUBLISHED_CONSTRAINTS)
    called = call(capsys, home, "import", folder)
    assert called.status == 1
    assert f"Error: {folder / 'cut_off.json'}" in called.output
    assert "Files: 1 imported, 2 passed over, 1 refused." in called.output
    assert "The RAM identity of core holds on" in called.output
    assert "Traceback" not in called.output
    assert home.warehouse.days(PUBLISHED_CONSTRAINTS) == files.days
    kept = home.warehouse.read(PUBLISHED_CONSTRAINTS, last=files.days[1])
    pd.testing.assert_frame_equal(kept, before)
    assert runs_of(home)[-1].is_failure


def test_a_file_on_which_a_parser_trips_is_named_too(files, tmp_path, monkeypatch):
    monkeypatch.setattr("orchestration.ingestion.content.recognise", lambda *_, **__: 1 / 0)
    errors = import_files(new_home(tmp_path), files.domains, None).errors
    assert [error.split()[0] for error in errors] == list(map(str, files.domains))


def test_an_archive_with_a_bad_member_stores_nothing(home, files):
    before = stored_bytes(home)
    members = {"a.json": files.domains[2].read_bytes(), "b.json": b'{"data": [{'}
    with pytest.raises(InputError, match=r"day\.zip/b\.json"):
        ingest(home, RawFile("day.zip", pack(members)), "day.zip")
    assert stored_bytes(home) == before


def test_the_first_constraints_set_the_market_and_another_is_refused(files, tmp_path):
    home = new_home(tmp_path)
    ingest(home, intraday_file(), "intraday")
    assert Home.open(tmp_path).market.name == "core-intraday"
    before = stored_bytes(home)
    with pytest.raises(InputError, match=r"final_domain.* Use another home for core"):
        ingest(home, read_file(files.domains[0]), "day-ahead")
    assert stored_bytes(home) == before


def test_an_archive_of_two_markets_is_refused(files, tmp_path):
    members = {"a.json": files.domains[0].read_bytes(), "b.json": intraday_file().content}
    with pytest.raises(InputError, match="core and core-intraday"):
        ingest(new_home(tmp_path), RawFile("both.zip", pack(members)), "both.zip")


def test_a_home_inside_the_imported_folder_is_passed_over(files, tmp_path):
    shutil.copy(files.domains[0], tmp_path)
    home = new_home(tmp_path / "flowrecon-home")
    import_files(home, [tmp_path], None)
    again = import_files(home, [tmp_path], None)
    assert (again.stored, again.unchanged, again.errors) == (0, 1, ())


def test_a_download_becomes_final_though_its_content_stays_the_same(files, tmp_path):
    home, file = new_home(tmp_path), read_file(files.domains[0])
    ingest(home, file, "address")
    assert home.warehouse.read(RAW_FILES)["is_final"].tolist() == [False]
    ingest(home, file, "address", final=True)
    assert home.warehouse.read(RAW_FILES)["is_final"].tolist() == [True]


def test_a_damaged_warehouse_is_rebuilt_from_the_archive(imported, tmp_path, capsys):
    home = copy_of(imported, tmp_path / "home")
    home.warehouse.path.write_bytes(b"damaged")
    assert "flowrecon rebuild" in call(capsys, home, "status").output
    assert call(capsys, home, "rebuild").status == 0
    assert_same_results(home, imported)
    pd.testing.assert_frame_equal(
        home.warehouse.read(RAW_FILES), imported.warehouse.read(RAW_FILES)
    )


@pytest.mark.slow
def test_a_rebuild_keeps_the_forecasts_that_were_issued(home, capsys):
    runner.materialise(home, ISSUE_FORECAST)
    issued = [home.warehouse.read(table) for table in ISSUE_FORECAST.writes]
    assert call(capsys, home, "rebuild").status == 0
    for table, rows in zip(ISSUE_FORECAST.writes, issued, strict=True):
        assert len(rows)
        pd.testing.assert_frame_equal(home.warehouse.read(table), rows)


def test_a_rebuild_that_lacks_a_file_keeps_the_warehouse_unless_told(home, files, capsys):
    next(home.archive.folder.glob(f"*/*{files.domains[1].name}")).unlink()
    before = home.warehouse.path.read_bytes()
    refused = call(capsys, home, "rebuild")
    assert refused.status == 1
    assert f"Import it again from {files.domains[1]}" in refused.output
    assert home.warehouse.path.read_bytes() == before
    assert call(capsys, home, "rebuild", "--skip-bad-files").status == 0
    assert home.warehouse.days(PUBLISHED_CONSTRAINTS) == files.days[:1]
    assert (home.path / "warehouse.old.duckdb").read_bytes() == before
