import socket
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from orchestration.cli import main
from orchestration.cli.demo.files import market_files
from orchestration.cli.demo.run import default_home
from orchestration.home.folder import Home
from tests.support.homes import call, new_home
from tests.support.simulated import tiny_market
from warehouse.tables import all_tables
from warehouse.tables.clusters import CLUSTER_CENTRES, CLUSTER_ELBOWS, CLUSTERS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import GSKS
from warehouse.tables.grid import PLANT_UNITS
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

ROW = ["mtu_utc", "element_key", "contingency_key", "direction"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The tiny demo, run in an empty folder. An attempt to connect is recorded, and not made."""
    folder, printed, attempts = tmp_path_factory.mktemp("demo"), StringIO(), []
    with pytest.MonkeyPatch.context() as patch, chdir(folder), redirect_stdout(printed):
        patch.delenv("FLOWRECON_HOME", raising=False)
        patch.setattr(socket.socket, "connect", lambda _, address: attempts.append(address))
        with pytest.raises(SystemExit) as end:
            main(["demo", "--size", "tiny"])
    assert end.value.code == 0
    home = Home.open(folder / "flowrecon-demo-tiny")
    return SimpleNamespace(home=home, folder=folder, output=printed.getvalue(), attempts=attempts)


def printed_errors(output, title):
    """The numbers of each model's line in the table under a title."""
    lines = output.split(title)[1].splitlines()[3:6]
    return {line[:12].strip(): [float(cell) for cell in line[12:].split()] for line in lines}


def test_the_demo_is_offline_and_its_home_stays_so(demo, capsys):
    assert demo.attempts == []
    assert demo.home.settings.simulated
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", lambda _, address: demo.attempts.append(address))
        refused = call(capsys, demo.home, "run")
    assert (refused.status, demo.attempts) == (1, [])
    assert "simulated" in refused.output


def test_the_files_go_through_the_parsers_unchanged(demo):
    stored, simulated = demo.home.warehouse.read(PUBLISHED_CONSTRAINTS), tiny_market().published
    columns = [*ROW, "fref_mw", "ram_mw", *simulated.filter(like="ptdf_")]
    pd.testing.assert_frame_equal(
        *(rows[columns].sort_values(ROW, ignore_index=True) for rows in (stored, simulated))
    )


def test_the_whole_graph_has_run(demo):
    ledger = demo.home.warehouse.ledger()
    empty = {name for name, t in all_tables().items() if not (t.imported or ledger.row_count(t))}
    assert not empty & {
        "gsk_priors",
        "completed_constraints",
        "scores",
        "clusters",
        "domain_limits",
    }
    assert not any(ledger.failures.values())


@pytest.mark.parametrize("title", ["Pairs published at other hours", "Pairs never published"])
def test_the_errors_against_the_truth_beat_both_baselines(demo, title):
    errors = printed_errors(demo.output, title)
    for baseline in ("line mean", "nearest hour"):
        assert all(errors["flowrecon"][i] < errors[baseline][i] for i in range(3))


def test_the_printed_error_is_that_of_the_stored_rows(demo):
    market = tiny_market()
    truth = pd.concat(map(market.truth, market.days)).query("not presolved")
    both = truth.merge(demo.home.warehouse.read(COMPLETED_CONSTRAINTS), on=ROW)
    printed = printed_errors(demo.output, "Pairs published at other hours")["flowrecon"]
    error_mw = (both["fref_mw_x"] - both["fref_mw_y"]).abs().mean()
    assert printed[1] == pytest.approx(error_mw, abs=0.05)
    assert f"{len(both):,} unpublished rows" in demo.output


def test_it_says_what_to_open_next(demo):
    report, ui = demo.output.split("Next:\n")[1].splitlines()[:2]
    assert (demo.folder / report.split()[0]).is_file()
    assert "ui --home flowrecon-demo-tiny" in ui
    assert "simulated" in demo.output


def test_the_stored_priors_are_nearer_the_true_gsks_than_capacity_shares(demo):
    market = tiny_market()
    priors = demo.home.warehouse.read(GSK_PRIORS, market.days[0], market.days[0], is_peak=True)
    plants = market.system.plants.assign(
        true=market.system.dispatch(market.days[0]).gsks[8:20].mean(axis=0),
        share=lambda p: p["capacity_mw"] / p.groupby("zone")["capacity_mw"].transform("sum"),
    )
    units = demo.home.warehouse.read(PLANT_UNITS, columns=["unit_eic", "plant_id"])
    both = priors.merge(units).merge(plants[["unit_eic", "true", "share"]])
    assert set(both["method"]) == {"scr"}
    assert (both["gsk"] - both["true"]).abs().mean() < (both["share"] - both["true"]).abs().mean()


def test_clusters_are_stored_for_each_zone_and_the_angles(demo):
    members, centres, elbows = map(
        demo.home.warehouse.read, (CLUSTERS, CLUSTER_CENTRES, CLUSTER_ELBOWS)
    )
    windows = members.groupby("subject").size().to_dict()
    assert windows == dict.fromkeys(["AT", "BE", "DE", "FR", "NL"], 8) | {"angles": 6}
    chosen = elbows[elbows["is_chosen"]].set_index("subject")["cluster_count"]
    assert chosen.to_dict() == members.groupby("subject")["cluster"].max().to_dict()
    gsks = demo.home.warehouse.read(GSKS, zone="DE").merge(members.query("subject == 'DE'"))
    means = gsks.groupby(["cluster", "plant_id"])["gsk"].mean()
    assert centres.query("subject == 'DE'")["value"].to_numpy() == pytest.approx(means.to_numpy())


def test_a_home_for_real_data_is_refused_untouched(tmp_path, capsys):
    home = new_home(tmp_path / "home")
    settings = home.settings_file.read_bytes()
    refused = call(capsys, home, "demo", "--size", "tiny")
    assert refused.status == 1
    assert "home for real data" in refused.output
    assert home.settings_file.read_bytes() == settings
    assert not (home.path / "simulated").exists()


def test_two_demos_are_never_mixed(demo, capsys):
    refused = call(capsys, demo.home, "demo", "--size", "tiny", "--seed", "1")
    assert refused.status == 1
    assert "another demo, tiny-seed-0" in refused.output
    assert default_home("demo", 0) == Path("flowrecon-demo")
    assert default_home("paper", 3) == Path("flowrecon-demo-paper-3")


def test_a_long_markets_constraints_come_by_month():
    names = [name for name, _ in market_files(tiny_market(days=32)) if "domain" in name]
    assert names == ["jao/final_domain_2025-01.json", "jao/final_domain_2025-02.json"]
