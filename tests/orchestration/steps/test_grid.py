import pandas as pd
import pytest

from orchestration.ingestion.ingest import ingest
from orchestration.steps.grid import GRID, MATCHES
from orchestration.steps.plants import CONNECTED_PLANTS, LOCATED_PLANTS
from scrapers.files import RawFile
from tests.support.homes import new_home
from tests.support.mock_server import MockServer, Response
from tests.support.simulated import tiny_market, write_files
from warehouse.tables.grid import BRANCHES, ELEMENT_MATCHES, PLANT_NODES, PLANT_UNITS
from warehouse.tables.published import GENERATION_UNITS, UNIT_OUTPUT

STEPS = (GRID, LOCATED_PLANTS, CONNECTED_PLANTS, MATCHES)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = write_files(tiny_market(), tmp_path_factory.mktemp("files"))
    return sorted(folder.rglob("*.*"))


def home_with(path, files):
    home = new_home(path)
    for file in files:
        ingest(home, RawFile(file.name, file.read_bytes()), str(file))
    return home


def run(home):
    """The steps one after another, without Dagster. Returns what their checks found."""
    offenders = {}
    for step in STEPS:
        result = step.compute(home)
        offenders |= {check.name: check.offenders(home, result) for check in step.checks}
        with home.warehouse.writing() as db:
            for table, frame in result.frames.items():
                db.replace(table, {None: frame})
    return {name: rows for name, rows in offenders.items() if len(rows)}


def test_the_steps_place_everything_and_follow_the_corrections(tmp_path, files):
    home = home_with(tmp_path, files)
    assert run(home) == {}
    assert set(home.warehouse.read(PLANT_UNITS)["method"]) == {"unit_eic"}
    assert home.warehouse.read(PLANT_NODES)["rank"].max() == home.model.nearest_buses - 1
    matches = home.warehouse.read(ELEMENT_MATCHES)
    assert matches["branch_id"].notna().all()

    before = [step.parameters(home) for step in STEPS]
    removed = matches["branch_id"].iloc[:3]
    rows = pd.DataFrame({"action": "remove", "branch": removed.unique()})
    rows.to_csv(home.corrections / "branches.csv", index=False)
    changed = [
        step for step, old in zip(STEPS, before, strict=True) if step.parameters(home) != old
    ]
    assert changed == [GRID]
    unmatched = run(home)["match_rate"]
    assert set(matches["element_key"].iloc[:3]) <= set(unmatched["published"])
    assert not home.warehouse.read(BRANCHES)["branch_id"].isin(removed).any()


def test_nominatim_is_asked_only_when_it_is_turned_on(tmp_path):
    home = new_home(tmp_path)
    (home.corrections / "plants.csv").write_text("plant,capacity_mw\nU9,100\n")
    unit = {"unit_eic": "U9", "zone": "DE"}
    output = pd.DataFrame([unit | {"mtu_utc": pd.Timestamp("2025-01-01", tz="UTC")}])
    with home.warehouse.writing() as db:
        db.merge(UNIT_OUTPUT, output)
        db.merge(GENERATION_UNITS, pd.DataFrame([unit | {"unit_name": "KW Altheide 2"}]))
    with MockServer() as server:
        server.fail("search", Response(b'[{"lat": "51", "lon": "7", "display_name": "A"}]'))
        home = home.with_settings({"sources.offline": False, "plants.nominatim_url": server.url})
        for is_on, method in ((False, "unlocated"), (True, "nominatim")):
            result = LOCATED_PLANTS.compute(home.with_settings({"plants.nominatim": is_on}))
            assert result.frames[PLANT_UNITS]["method"].tolist() == [method]
    assert [request.query["q"] for request in server.requests] == ["altheide"]


def test_without_the_map_and_the_register_the_steps_warn_and_go_on(tmp_path, files, caplog):
    kept = [file for file in files if file.suffix != ".html" and "JRC" not in file.name]
    home = home_with(tmp_path, kept)
    assert list(run(home)) == ["units_are_located"]
    assert "no plant has a bus" in caplog.text
    assert "No plant is known" in caplog.text
    assert home.warehouse.read(ELEMENT_MATCHES)["branch_id"].notna().all()
