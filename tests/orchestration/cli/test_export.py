import json

import duckdb
import numpy as np
import pandas as pd
import pytest

from orchestration.api import open_home
from orchestration.queries.extracts import extract_of
from recon_core.delivery import day_hours
from tests.support.homes import call
from warehouse.export import formats
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.topology import TOPOLOGY

READERS = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": pd.read_excel}
HOSTILE = "=HYPERLINK(\"x\"); DROP TABLE branches; --' OR '%"


@pytest.fixture(scope="module")
def stored(fitted):
    return fitted.warehouse.read(COMPLETED_CONSTRAINTS)


def exported(capsys, home, path, *arguments):
    called = call(capsys, home, "export", *arguments, "-o", path)
    assert called.status == 0, called.output
    rows = READERS[path.suffix[1:]](path)
    assert f"Wrote {len(rows):,} rows" in called.output
    return rows


def test_the_constraints_come_wide_and_whole(fitted, stored, tmp_path, capsys):
    rows = exported(capsys, fitted, tmp_path / "completed.csv")

    ptdfs = [f"ptdf_{zone}" for zone in ("AT", "BE", "DE", "FR", "NL")]
    assert set(rows.columns) == set(stored.columns)
    assert list(rows.filter(regex="^ptdf_..$")) == ptdfs
    figures = [*ptdfs, "fref_mw", "ram_mw", "ram_low_mw"]
    np.testing.assert_allclose(rows[figures], stored[figures], rtol=1e-12, atol=1e-15)
    assert list(rows["origin"]) == list(stored["origin"])
    assert list(pd.to_datetime(rows["mtu_utc"])) == list(stored["mtu_utc"])


@pytest.mark.parametrize("ending", READERS)
def test_days_and_elements_are_chosen(fitted, stored, files, tmp_path, capsys, ending):
    one, other = stored.dropna(subset="cne_eic").drop_duplicates("cne_eic").iloc[:2].itertuples()
    day, part_of_a_name = files.days[1], one.cne_name[2:].upper()
    choice = ["--from", day, "--element", part_of_a_name, "--element", other.cne_eic]
    rows = exported(capsys, fitted, tmp_path / f"rows.{ending}", *choice)

    is_named = stored["cne_eic"].isin([one.cne_eic, other.cne_eic])
    wanted = stored[is_named & (stored["delivery_date"] == day)]
    assert list(rows["ram_mw"]) == pytest.approx(list(wanted["ram_mw"]))


def test_gsks_angles_and_the_grid_carry_their_names(fitted, tmp_path, capsys):
    gsks = exported(capsys, fitted, tmp_path / "gsks.csv", "gsks", "--element", "de")
    angles = exported(capsys, fitted, tmp_path / "angles.parquet", "angles")
    grid = exported(capsys, fitted, tmp_path / "grid.xlsx", "grid")

    assert set(gsks["zone"]) == {"DE"}
    assert gsks.groupby("window_start_utc")["gsk"].sum().to_numpy() == pytest.approx(1)
    assert gsks["plant_name"].notna().any()
    assert set(angles["name"]) == set(grid["name"][grid["kind"] == "phase_shifter"]) != set()
    assert grid["branch_id"].is_unique
    assert (grid["susceptance_mw_per_rad"] != grid["prior_susceptance_mw_per_rad"]).any()


def test_a_hub_of_one_day_has_a_column_only_where_that_day_is_chosen(home, stored, files):
    first, second = files.days[:2]
    with home.warehouse.writing() as db:
        rows = stored[stored["delivery_date"] == second].assign(ptdf_NEW=0.5)
        db.replace(COMPLETED_CONSTRAINTS, {second: rows})

    results = open_home(home.path)
    assert "ptdf_NEW" not in results.constraints(last=first)
    assert list(results.constraints().groupby("delivery_date")["ptdf_NEW"].count()) == [
        0,
        len(rows),
    ]


def test_rows_stream_by_day_and_leave_the_warehouse_free(home, files):
    days = []
    for batch in extract_of(home, "constraints", None, None).stream(home.warehouse):
        duckdb.connect(home.warehouse.path).close()
        days.append(set(batch["delivery_date"].to_pylist()))
    assert days == [{day} for day in files.days[:2]]


def test_a_name_stays_text_in_sql_and_in_the_file(home, stored, tmp_path, capsys):
    key = stored["element_key"].iloc[0]
    with home.warehouse.writing() as db:
        db.connection.execute(
            "UPDATE completed_constraints SET cne_name = $1, element_key = $1 "
            "WHERE element_key = $2",
            [HOSTILE, key],
        )
    rows = exported(capsys, home, tmp_path / "rows.csv", "--element", HOSTILE)

    assert len(rows) == (stored["element_key"] == key).sum()
    assert set(rows["cne_name"]) == {f"'{HOSTILE}"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--element", "External Constriant BE_import"], "Did you mean 'External Constraint BE"),
        (["--element", " "], "An empty name"),
        (["--from", "2020-01-01", "--to", "2020-01-02"], "fitted days run from"),
        (["--from", "2020-01-02", "--to", "2020-01-01"], "Swap them"),
        (["domain"], "flowrecon fit --all"),
        (["pypsa", "--element", "x"], "whole grid"),
        (["jao", "--element", "x"], "needs all its rows"),
        (["--published"], "belongs to `export jao`"),
    ],
)
def test_a_mistake_is_named_and_the_old_file_stays(fitted, tmp_path, capsys, arguments, cause):
    path = tmp_path / "rows.csv"
    path.write_text("old")
    called = call(capsys, fitted, "export", *arguments, "-o", path)
    assert (called.status, cause in called.output, path.read_text()) == (1, True, "old")


def test_a_home_with_no_fit_points_to_fit(imported, tmp_path, capsys):
    called = call(capsys, imported, "export", "-o", tmp_path / "rows.csv")
    assert (called.status, "flowrecon fit" in called.output) == (1, True)


def test_too_many_rows_for_a_sheet_are_counted_first(fitted, stored, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(formats, "WORKSHEET_ROW_LIMIT", 10)
    called = call(capsys, fitted, "export", "-o", tmp_path / "rows.xlsx")
    assert f"would need {len(stored):,} rows" in called.output


def test_the_days_topology_is_written_and_is_in_the_grids(home, files, tmp_path, capsys):
    day, branches = files.days[1], open_home(home.path).grid()
    lines = branches[branches["kind"] == "line"]
    bus = lines["from_bus"].mode()[0]
    moved = list(lines["branch_id"][lines["from_bus"] == bus][:2])
    out, brief = lines["branch_id"][lines["from_bus"] != bus][:2]
    state = pd.DataFrame({"mtu_utc": day_hours(day), "probability": 0.9, "evidence": "inferred"})
    states = [
        state.assign(switch_id=out, kind="outage", branch_id=out),
        state[:3].assign(switch_id=brief, kind="outage", branch_id=brief),
        state.assign(switch_id="s", kind="split", bus_id=bus, moved_branches=json.dumps(moved)),
    ]
    rows = pd.concat(states).assign(delivery_date=day, calibration_id=1)
    with home.warehouse.writing() as db:
        db.replace(TOPOLOGY, {day: rows.reindex(columns=TOPOLOGY.column_names)})

    assert len(exported(capsys, home, tmp_path / "t.csv", "topology", "--from", day)) == 51
    grid = exported(capsys, home, tmp_path / "grid.csv", "grid").query("hours_out > 0")
    assert dict(grid[["branch_id", "hours_out"]].to_numpy()) == {out: 24, brief: 3}
    assert call(capsys, home, "export", "pypsa", "-o", tmp_path / "grid").status == 0
    written = pd.read_csv(tmp_path / "grid/lines.csv", index_col="name")
    assert list(written.index[~written["active"]]) == [out]
    assert list(written.index[written["bus0"] == f"{bus} busbar 2"]) == moved
    assert f"{bus} busbar 2" in set(pd.read_csv(tmp_path / "grid/buses.csv")["name"])


def test_pypsa_loads_the_grid_and_gives_the_same_ptdfs(fitted, tmp_path, capsys):
    import pypsa

    assert call(capsys, fitted, "export", "pypsa", "--intact", "-o", tmp_path / "grid").status == 0
    with pypsa.option_context("general.allow_network_requests", False):
        network = pypsa.Network(tmp_path / "grid")
    network.determine_network_topology()
    (whole,) = network.sub_networks["obj"]
    whole.calculate_PTDF()
    theirs = pd.DataFrame(whole.PTDF, whole.branches_i().get_level_values(-1), whole.buses_o)

    ours = open_home(fitted.path).nodal_ptdf()
    assert min(len(network.lines), len(network.transformers)) > 0
    assert theirs.shape == ours.shape
    same_slack = theirs.sub(theirs[ours.columns[0]], axis=0).loc[ours.index, ours.columns]
    np.testing.assert_allclose(same_slack, ours, atol=1e-8)
