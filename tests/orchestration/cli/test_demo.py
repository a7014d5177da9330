import re
import socket
from contextlib import chdir, redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from orchestration.api import open_home
from orchestration.cli import main
from orchestration.cli.demo.files import market_files
from orchestration.cli.demo.market import demo_market
from orchestration.cli.demo.run import default_home
from orchestration.home.folder import Home
from recon_core.simulation.hubs import HUB_NAMES
from tests.support.browser import opened, traces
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


@cache
def tiny_demo():
    return demo_market("tiny", 0)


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
    stored, simulated = demo.home.warehouse.read(PUBLISHED_CONSTRAINTS), tiny_demo().published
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
        "topology",
        "forecast_limits",
        "backtest_scores",
    }
    assert not any(ledger.failures.values())


@pytest.mark.parametrize("title", ["Pairs published at other hours", "Pairs never published"])
def test_the_errors_against_the_truth_beat_both_baselines(demo, title):
    errors = printed_errors(demo.output, title)
    for baseline in ("line mean", "nearest hour"):
        assert all(errors["flowrecon"][i] < errors[baseline][i] for i in range(3))


def test_the_printed_error_is_that_of_the_stored_rows(demo):
    market = tiny_demo()
    truth = pd.concat(map(market.truth, market.days)).query("not presolved")
    both = truth.merge(demo.home.warehouse.read(COMPLETED_CONSTRAINTS), on=ROW)
    printed = printed_errors(demo.output, "Pairs published at other hours")["flowrecon"]
    error_mw = (both["fref_mw_x"] - both["fref_mw_y"]).abs().mean()
    assert printed[1] == pytest.approx(error_mw, abs=0.05)
    assert f"{len(both):,} unpublished rows" in demo.output


def test_the_other_pages_go_through_the_parsers_unchanged(demo):
    market, tables = tiny_demo(), all_tables()
    pages = ("long_term_allocations", "max_net_positions", "max_exchanges", "net_positions")
    pages += ("alpha_factors", "price_spreads")
    simulated = {name: getattr(market.auction, name) for name in pages}
    simulated |= {name: getattr(market, name) for name in ("transmission_outages", "whole_hours")}
    for name, rows in simulated.items():
        stored = demo.home.warehouse.read(tables[name])[rows.columns]
        expected = rows.sort_values(list(tables[name].key), ignore_index=True)
        pd.testing.assert_frame_equal(stored, expected, check_dtype=False, obj=name)


def test_thin_rows_are_never_written_as_a_whole_hour():
    replies = [content for name, content in market_files(tiny_market()) if "domain" in name]
    assert [b"totalRows" in reply for reply in replies] == [False, False]


def test_the_prices_are_explained_to_the_cent(demo):
    rows = open_home(demo.home.path).prices(["BE", "NL"])
    explained = rows.groupby("mtu_utc")["contribution_eur_mwh"].sum()
    spreads = tiny_demo().auction.price_spreads.query("from_hub == 'BE' and to_hub == 'NL'")
    true = spreads.set_index("mtu_utc")["spread_eur_mwh"]
    assert true.abs().max() > 10
    assert explained.reindex(true.index, fill_value=0.0).to_numpy() == pytest.approx(true, abs=0.02)


def test_it_finds_the_planted_outages_and_ends_with_a_forecast(demo):
    lines = re.findall(r": (.+)\. Found in (\d+) of its (\d+) hours", demo.output)
    shares = {what: int(found) / int(hours) for what, found, hours in lines}
    assert shares["out, listed"] == 1
    assert max(shares["split"], shares["out, unlisted"]) >= 0.75
    assert "Forecast of a simulated market" in demo.output.split("Found in error")[1]


@pytest.mark.slow
def test_the_report_shows_the_chosen_days_outages(demo):
    true = tiny_demo().true_topology.query("is_listed").iloc[0]
    with opened(demo.home.path / "report.html") as seen:
        row = seen.page.locator("#outage-rows tr", has_text=true["name"]).last
        assert "listed as SIM" in row.inner_text()
        assert "Outage, all day" in row.inner_text()
        notes = [
            text for trace in traces(seen.page, "outage-map") for text in trace.get("text", [])
        ]
        assert any(text.startswith(true["name"]) for text in notes)
        seen.page.select_option("#outage-day", index=0)
        assert f"{true['mtu_utc']:%H:%M} to 23:00 UTC" in row.inner_text()
        hubs = traces(seen.page, "monitored")[-1]["text"]
        assert sorted("<br>".join(hubs).split("<br>")) == HUB_NAMES
        assert not re.search(r"\bnan\b", seen.page.inner_text("main"), re.IGNORECASE)
    assert seen.errors == []


def test_it_says_what_to_open_next(demo):
    report, ui = demo.output.split("Next:\n")[1].splitlines()[:2]
    assert (demo.folder / report.split()[0]).is_file()
    assert "ui --home flowrecon-demo-tiny" in ui
    assert "simulated" in demo.output


def test_the_stored_priors_are_nearer_the_true_gsks_than_capacity_shares(demo):
    market = tiny_demo()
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
