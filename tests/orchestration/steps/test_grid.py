import pandas as pd
import pytest

from orchestration.ingestion.ingest import ingest
from orchestration.pipeline.freshness import current_stamps
from orchestration.steps.grid import GRID
from orchestration.steps.matches import MATCHES
from orchestration.steps.plants import CONNECTED_PLANTS, LOCATED_PLANTS
from recon_core.identity import with_keys
from scrapers.files import RawFile
from tests.support.homes import new_home
from tests.support.mock_server import MockServer, Response
from tests.support.simulated import tiny_market, write_files
from warehouse.tables.grid import (
    BRANCHES,
    BUSES,
    ELEMENT_MATCHES,
    MATCHED_DAYS,
    PLANT_NODES,
    PLANT_UNITS,
)
from warehouse.tables.published import GENERATION_UNITS, PUBLISHED_CONSTRAINTS, UNIT_OUTPUT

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

    before = [current_stamps(home, step, home.warehouse.ledger()) for step in STEPS]
    removed = matches["branch_id"].iloc[:3]
    rows = pd.DataFrame({"action": "remove", "branch": removed.unique()})
    rows.to_csv(home.corrections / "branches.csv", index=False)
    after = [current_stamps(home, step, home.warehouse.ledger()) for step in STEPS]
    assert [step for step, a, b in zip(STEPS, before, after, strict=True) if a != b] == [GRID]
    unmatched = run(home)["match_rate"]
    assert {key.split("|")[1] for key in matches["element_key"].iloc[:3]} <= set(
        unmatched["published"]
    )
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


def test_a_new_day_is_matched_alone_and_any_order_of_arrival_gives_the_same(tmp_path, files):
    home = home_with(tmp_path, files)
    run(home)
    rows = home.warehouse.read(PUBLISHED_CONSTRAINTS).drop(columns="delivery_date")
    line = rows[rows["is_network"]].iloc[[0]]

    def publish(days, name, **columns):
        moved = line.assign(mtu_utc=line["mtu_utc"] + pd.Timedelta(days=days), cne_name=name)
        with home.warehouse.writing() as db:
            db.merge(PUBLISHED_CONSTRAINTS, with_keys(moved.assign(**columns)))
        result = MATCHES.compute(home)
        with home.warehouse.writing() as db:
            for table, frame in result.frames.items():
                db.replace(table, {None: frame})
        return result

    def is_matched(name):
        matches = home.warehouse.read(ELEMENT_MATCHES)
        return matches.loc[matches["element_key"].str.endswith(name), "branch_id"].notna().item()

    nameless = dict.fromkeys(["cne_eic", "substation_from", "substation_to"])
    assert publish(40, "renamed", **nameless).metadata["days_read"] == 1
    assert not is_matched("renamed")
    assert publish(30, "renamed").metadata["days_read"] == 2
    assert is_matched("renamed")
    stepwise = [home.warehouse.read(table) for table in MATCHES.writes]
    with home.warehouse.writing() as db:
        db.replace(MATCHED_DAYS, {None: stepwise[-1].iloc[:0]})
    run(home)
    for table, frame in zip(MATCHES.writes, stepwise, strict=True):
        pd.testing.assert_frame_equal(home.warehouse.read(table), frame)

    publish(41, "renamed", ptdf_FR_IE_CELTIC=0.1, ptdf_FR_GB_IDLE=0.0)
    assert run(home)["hubs_are_placed"]["hub"].tolist() == ["FR_IE_CELTIC"]
    station = home.warehouse.read(BUSES, zone="FR")["station"].iloc[0]
    (home.corrections / "hubs.csv").write_text(f"hub,station\nFR_IE_CELTIC,FR:{station}\n")
    assert run(home) == {}
