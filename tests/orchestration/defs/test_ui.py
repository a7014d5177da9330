"""The real web server and daemon, on a home whose sources are all a mock on loopback."""

import shutil
import socket
import sys

import dagster as dg
import psutil
import pytest
from playwright.sync_api import sync_playwright

from orchestration.defs import runner
from orchestration.defs.instance import open_instance
from orchestration.home.calendar import tomorrow
from tests.support.homes import call, new_home
from tests.support.mock_services import FEW_SOURCES, MockServices
from tests.support.processes import FLOWRECON, TIMEOUT_S, free_port, read_until, started, wait_for
from tests.support.simulated import tiny_market
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

SERVER = """
import os, sys
from orchestration.defs.process_group import process_group
with process_group(sys.argv[1], os.environ, None) as group:
    group.start("child")
    print("serving", flush=True)
    sys.stdin.read()
"""


@pytest.mark.slow
def test_the_daemon_brings_tomorrow_and_the_ui_shows_it(files, tmp_path, capsys):
    home, port = new_home(tmp_path / "home"), free_port()
    runner.import_paths(home, files.reference[2:])
    with MockServices(tiny_market(start=tomorrow(), days=1)) as mock:
        home.edit_settings(mock.settings() | FEW_SOURCES | {"schedule.cron": "* * * * *"})
        with started(FLOWRECON, "ui", "--port", port, "--home", home.path) as ui:
            url = read_until(ui, "Open http").split()[1]
            family = psutil.Process(ui.pid).children(recursive=True)
            assert addresses_listened_on(family) == {"127.0.0.1"}
            assert "running already" in call(capsys, home, "ui", "--port", free_port()).output

            with open_instance(home) as instance:
                completed = dg.AssetKey(COMPLETED_CONSTRAINTS.name)
                wait_for(lambda: instance.get_materialized_partitions(completed), "the sensor")
                assert ended_run(instance, "schedule").is_success

            # The lock keeps the sensor from going on to the domain and the report.
            with home.lock():
                assert home.warehouse.days(COMPLETED_CONSTRAINTS) == list(mock.market.days)
                look_at(url, tmp_path)
                family = psutil.Process(ui.pid).children(recursive=True)
                ui.terminate()
                assert ui.wait(TIMEOUT_S) == 130
            wait_for(lambda: not any(map(is_alive, family)), "Dagster's processes to end")


def test_no_process_outlives_a_server_that_is_killed(tmp_path):
    (tmp_path / "child.py").write_text("import time; time.sleep(600)")
    with started(sys.executable, "-c", SERVER, tmp_path) as server:
        read_until(server, "serving")
        family = psutil.Process(server.pid).children(recursive=True)
        assert len(family) == 2
        server.kill()
        wait_for(lambda: not any(map(is_alive, family)), "the processes to end")


def test_a_port_in_use_is_named(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        called = call(capsys, new_home(tmp_path), "ui", "--port", port)
    assert (called.status, f"Port {port} is in use" in called.output) == (1, True)


def look_at(url, folder):
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 2000, "height": 1300})
        page.set_default_timeout(180_000)
        page.route(lambda address: not address.startswith(url), lambda route: route.abort())
        page.goto(f"{url}/asset-groups")
        for group in ("jao", "entsoe", "grid_sources", "calibration", "completion"):
            page.get_by_text(group, exact=True).first.wait_for()
        page.screenshot(path=folder / "asset_graph.png")
        page.goto(f"{url}/runs")
        page.get_by_text("command_line").first.wait_for()
        browser.close()


def ended_run(instance, launcher):
    runs = instance.get_runs(ascending=True)
    return next((r for r in runs if r.is_finished and f"dagster/{launcher}_name" in r.tags), None)


def addresses_listened_on(processes):
    listening = (c for process in processes if is_alive(process) for c in process.net_connections())
    return {c.laddr.ip for c in listening if c.status == psutil.CONN_LISTEN}


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
