import gzip
from datetime import date

import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.grid.build import build_grid
from recon_core.grid.corrections import KINDS, Corrections, in_force
from recon_core.grid.matching import match
from recon_core.grid.ratings import rated_current_a, rated_power_mw
from scrapers.corrections import read_corrections
from scrapers.errors import InputError
from tests.support.grids import (
    CORE,
    RING,
    branch,
    built,
    corrected,
    eic,
    line,
    noted,
    published,
    sources,
    tie,
)

BRANCHES = (
    "action,branch,from_station,to_station,voltage_kv,reactance_ohm,valid_until\n"
    "add,Neue Leitung,Dörfel,Lixhe,380,12.5,2025-02-28\n"
    f"remove,{eic(2)},,,,,\n"
)


def read(folder, **files):
    for kind, content in files.items():
        (folder / f"{kind}.csv").write_bytes(content.encode())
    return read_corrections(folder)


def grid_with(folder, day=None, **files):
    return build_grid(CORE, sources(), Corrections(**read(folder, **files)), day)


def test_a_file_adds_and_removes_branches_within_its_dates(tmp_path):
    grid, notes = grid_with(tmp_path, date(2025, 2, 28), branches=BRANCHES)
    added = branch(grid, "Neue Leitung")
    assert (added.from_bus, added.reactance_ohm, added.is_estimated) == (
        "DE:dorfel:380",
        12.5,
        False,
    )
    assert eic(2) not in set(grid.branches["eic"])
    assert noted(notes, "corrected") == ["Neue Leitung", eic(2)]
    for day in (date(2025, 3, 1), None):
        assert noted(grid_with(tmp_path, day)[1], "corrected") == [eic(2)]


def test_a_file_splits_a_busbar_and_adds_a_station_and_a_phase_shifter(tmp_path):
    grid, _ = grid_with(
        tmp_path,
        stations="station,zone,lat,lon\nZandhoek,be,51.3,3.5\n",
        branches=(
            "action,branch,from_station,to_station,voltage_kv,in_series_with\n"
            f"change,{eic(1)},Aarden#2,,,\nadd,Spur,Aarden#2,BE:Zandhoek,380,\n"
            f"add,PST Own,Lixhe,,380,{eic(3)} + {eic(4)}\n"
        ),
    )
    assert branch(grid, "Spur").from_bus == branch(grid, RING[0]["name"]).from_bus
    assert (
        branch(grid, RING[1]["name"]).from_bus == "BE:aarden:380" != branch(grid, "Spur").from_bus
    )
    behind = {branch(grid, RING[n]["name"]).to_bus for n in (2, 3)}
    assert behind == {branch(grid, "PST Own").from_bus}


def test_a_row_may_name_a_lines_ends_the_other_way_round():
    row = {"action": "change", "branch": eic(1), "from_station": "Bergvliet#2"}
    changed = branch(built(branches=[row])[0], RING[0]["name"])
    assert (changed.from_bus, changed.to_bus) == ("BE:aarden:380", "BE:bergvliet:380:2")


def test_stations_can_be_merged_and_moved():
    rows = [{"station": "Aardn", "same_as": "Aarden"}, {"station": "Lixhe", "lat": 50, "lon": 5}]
    grid, _ = built([line("typo", "Aardn", "LIXHE")], stations=rows)
    assert branch(grid, "typo").from_bus == "BE:aarden:380"
    assert grid.buses.set_index("bus_id").loc["BE:lixhe:380", "lat"] == 50


@pytest.mark.parametrize(
    "content",
    [
        BRANCHES.encode("utf-16"),
        BRANCHES.encode("cp1252"),
        ("My lines\r\n\r\n" + BRANCHES.replace(",", " ; ").replace("12.5", "12,5")).encode(),
        BRANCHES.replace("2025-02-28", "28.02.2025").replace("action", "ACTION").encode(),
        gzip.compress(BRANCHES.encode()),
    ],
    ids=["utf-16", "code page", "title and semicolons", "date and case", "gzip"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    clean = read(tmp_path, branches=BRANCHES)["branches"].drop(columns="where")
    (tmp_path / "branches.csv").write_bytes(content)
    saved = read_corrections(tmp_path)["branches"].drop(columns="where")
    pd.testing.assert_frame_equal(saved, clean)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("matchs", "published,branch\n", "Did you mean 'matches'"),
        ("matches", "published,branch,orientaton\na,b,along\n", "Did you mean 'orientation'"),
        ("branches", "action,branch\nremoov,a\n", "row 2: .*Did you mean 'remove'"),
        ("branches", "action,branch,voltage_kv\nadd,a,380\n", "row 2: .*needs a from_station"),
        ("branches", "action,branch,reactance_ohm\nchange,a,0\n", "row 2: .*not above zero"),
        ("branches", "action,branch,valid_from\nremove,a,03/04/2025\n", "row 2: .*valid_from"),
        ("plants", "plant,lat,lon\na,5.1,50.2\n", "row 2: .*swapped"),
        ("matches", "published,branch,orientation\na,,along\n", "row 2: .*needs its branch"),
        ("plants", "plant,lat\na,50\n", "row 2: .*Give both"),
    ],
)
def test_a_bad_file_is_named_with_its_row_and_cause(tmp_path, kind, content, message):
    with pytest.raises(InputError, match=f"{kind}.csv.*{message}"):
        read(tmp_path, **{kind: content})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("remove,Dorfel - Eulenau WST,,", "Did you mean 'Doerfel - Eulenau OST'"),
        ("add,New,Eulenauu,380", "Did you mean 'Eulenau'"),
        ("add,Doerfel - Eulenau OST,Lixhe,380", "already"),
    ],
)
def test_a_row_that_does_not_fit_the_grid_is_refused(tmp_path, row, message):
    with pytest.raises(ModelError, match=f"branches.csv, row 2: .*{message}"):
        grid_with(tmp_path, branches=f"action,branch,from_station,voltage_kv\n{row}\n")


def test_empty_files_and_notes_are_passed_over(tmp_path):
    (tmp_path / "README.txt").write_text("Why these corrections")
    grid, _ = grid_with(tmp_path, plants="", branches="action,branch\n", stations="station\n")
    assert len(grid.branches) == len(built()[0].branches)
    assert read_corrections(tmp_path / "absent") == {}


@pytest.mark.parametrize("kind", KINDS)
def test_every_shipped_row_gives_its_reason(kind):
    for day in (date(2025, 1, 1), None):
        assert in_force(kind, None, day)["reason"].str.len().gt(5).all()


def test_a_rating_follows_the_season_and_the_operator():
    seasons = {"imax_period_1_a": 1800.0, "imax_period_2_a": 2000.0, "imax_period_3_a": 2200.0}
    halves = [
        tie("T", "LIXHE", "Doerfel", "ELIA", 30, **seasons),
        tie("T", "LIXHE", "Doerfel", "AMPRION GMBH", 30, imax_fixed_a=3000.0),
    ]
    grid, _ = built(halves)
    times = pd.to_datetime(
        ["2025-01-10", "2025-04-10", "2025-07-10", *["2025-12-10"] * 3], utc=True
    )
    asked = ([eic(30)] * 4 + [eic(1), None], ["Elia"] * 3 + ["Amprion", "Elia", None], times)
    expected = [2200, 2000, 1800, 3000, float("nan"), float("nan")]
    assert rated_current_a(grid, *asked) == pytest.approx(expected, nan_ok=True)
    assert rated_power_mw(grid, *asked)[3] == pytest.approx(3**0.5 * 400 * 3)


def test_a_users_rows_may_name_a_branch_that_stands_on_other_days_only():
    new = {"action": "add", "branch": "New 1", "from_station": "Aarden", "to_station": "Lixhe"}
    rows = [
        new | {"voltage_kv": 380.0, "valid_from": "2030-01-01"},
        {"action": "change", "branch": "New 1", "reactance_ohm": 7.0},
        {"action": "remove", "branch": "TR ZANDVLIET PST 3"},
    ]
    matches = [{"published": "N1", "branch": "New 1"}]
    for day, expected in ((date(2029, 12, 31), None), (date(2030, 1, 1), "New 1")):
        grid, _ = built(day=day, branches=rows)
        found = match(
            grid, published({"cne_name": "N1"}), corrected(branches=rows, matches=matches)
        )
        assert found.elements["branch_id"].item() == expected
    assert branch(grid, "New 1").reactance_ohm == 7
