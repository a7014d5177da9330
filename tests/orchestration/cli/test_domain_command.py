import pandas as pd
import pytest

from orchestration.api import open_home
from orchestration.defs import runner
from orchestration.steps.domain import SOLVE_DOMAINS
from recon_core.delivery import day_hours
from tests.support.homes import call
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.domain import DOMAIN_CONSTRAINTS, DOMAIN_HOURS


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "250")


@pytest.fixture(scope="module")
def hour(files):
    return day_hours(files.days[0])[10]


def line_of(output, label):
    (line,) = (line for line in output.splitlines() if line.strip().startswith(label))
    return line


def change_rows(home, hour, change):
    day = hour.date()
    rows = home.warehouse.read(COMPLETED_CONSTRAINTS, day, day)
    with home.warehouse.writing() as db:
        db.replace(COMPLETED_CONSTRAINTS, {day: change(rows)})


def test_both_domains_stand_side_by_side_with_what_limits_them(fitted, hour, tmp_path, capsys):
    local = (hour + pd.Timedelta(minutes=20)).tz_convert("Europe/Brussels").isoformat()
    called = call(capsys, fitted, "domain", "--at", local, "--all", "-o", tmp_path / "limits.csv")

    limits = pd.read_csv(tmp_path / "limits.csv", parse_dates=["mtu_utc"])
    assert set(limits["mtu_utc"]) == {hour}
    assert len(limits) == 2 * (2 * limits["hub"].nunique() + 5 * 4)
    published, completed = limits.query("hub == 'DE' and to_hub == 'FR'").itertuples()
    cells = line_of(called.output, "DE → FR").split()
    assert cells[3:5] == [f"{round(row.limit_mw):,}" for row in (published, completed)]
    assert published.cne_name in line_of(called.output, "DE → FR")
    assert "The completed domain is bounded" in called.output
    for name in open_home(fitted.path).domain(hour).constraints["cne_name"]:
        assert name in called.output.split("Tightest constraints")[1]


def test_a_zone_narrows_the_limits(fitted, hour, capsys):
    output = call(capsys, fitted, "domain", "--at", hour, "--zone", "be").output
    assert all(label in output for label in ("BE min", "BE → FR", "FR → BE"))
    assert "ALBE max" in output
    assert not any(label in output for label in ("FR min", "DE → FR", "ALDE"))

    output = call(capsys, fitted, "domain", "--at", hour, "--zone", "nl_no2_norned").output
    assert "External Constraint NL_NO2_NorNed" in line_of(output, "NL_NO2_NorNed max")


def test_an_outage_shows_what_changes(fitted, hour, capsys):
    results = open_home(fitted.path)

    def exchange(domain):
        chosen = "domain == 'completed' and hub == 'DE' and to_hub == 'FR'"
        return domain.limits.query(chosen).iloc[0]

    before = exchange(results.domain(hour))
    tripped = results.domain(hour, outage=before["cne_name"])
    change_mw = exchange(tripped)["limit_mw"] - before["limit_mw"]
    asked = ["domain", "--at", hour, "--outage", before["cne_name"]]
    output = call(capsys, fitted, *asked, "--zone", "DE").output

    assert abs(change_mw) > 1
    assert before["cne_name"] not in set(tripped.constraints["cne_name"])
    assert f"{change_mw:+,.0f}" in line_of(output, "DE → FR").split()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.assign(ram_mw=-500.0), "completed domain is empty: every network row"),
        (lambda rows: rows[rows["ptdf_DE"] > rows["ptdf_FR"]], "completed domain is unbounded"),
        (lambda rows: rows.assign(origin="reconstructed"), "no published rows"),
    ],
)
def test_an_odd_domain_is_called_by_its_name(home, hour, capsys, change, words):
    change_rows(home, hour, lambda rows: change(rows[rows["is_network"]]))
    called = call(capsys, home, "domain", "--at", hour)
    assert (called.status, words in called.output) == (0, True), called.output


def test_a_cutting_row_is_named_as_it_is_spelt(home, hour, capsys):
    def with_a_cut(rows):
        rows = rows[rows["mtu_utc"] == hour].assign(origin="published")
        tight = {"cne_name": "[bold]Tight[/]", "ram_mw": 1.0, "ram_high_mw": 2.0, "se_ptdf": 0.0}
        return pd.concat([rows, rows.iloc[:1].assign(origin="reconstructed", **tight)])

    change_rows(home, hour, with_a_cut)
    output = call(capsys, home, "domain", "--at", hour, "--all").output
    assert "[bold]Tight[/]" in output.split("Depth, MW")[1]
    assert "1 filled-in row cuts into the published domain by more than its own error" in output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--at", "noon"], "is not a time"),
        (["--at", "02/01/2025 10:00"], "is ambiguous"),
        (["--at", "2020-01-01T10:00"], "2020-01-01 is not fitted"),
        (["--zone", "DEE"], "Did you mean 'DE'"),
        (["--outage", "Nowhere at all"], "No branch is called"),
        (["--outage", "401"], "Give a whole name"),
    ],
)
def test_a_mistake_is_named(fitted, hour, capsys, arguments, cause):
    called = call(capsys, fitted, "domain", "--at", hour, *arguments)
    assert (called.status, cause in called.output) == (1, True), called.output


def test_the_daily_asset_stores_what_the_command_shows(home, hour, tmp_path, capsys, caplog):
    empty_hour = hour + pd.Timedelta(hours=1)
    change_rows(
        home,
        hour,
        lambda rows: rows.assign(ram_mw=rows["ram_mw"].mask(rows["mtu_utc"] == empty_hour, -500)),
    )
    runner.materialise(home, SOLVE_DOMAINS, [hour.date()])
    assert "A domain is empty" in caplog.text

    shown = open_home(home.path).domain(hour)
    hours = home.warehouse.read(DOMAIN_HOURS)
    assert len(hours) == 2 * 24
    assert set(hours["mtu_utc"][hours["status"] == "empty"]) == {empty_hour}
    needed = home.warehouse.read(DOMAIN_CONSTRAINTS).query("mtu_utc == @hour")
    assert list(needed["ram_mw"]) == list(shown.constraints["ram_mw"])
    call(capsys, home, "export", "domain", "--to", hour.date(), "-o", tmp_path / "limits.parquet")
    limits = pd.read_parquet(tmp_path / "limits.parquet").query("mtu_utc == @hour")
    assert list(limits["limit_mw"]) == pytest.approx(list(shown.limits["limit_mw"]), nan_ok=True)


def test_rows_that_changed_after_the_fit_get_a_warning(home, hour, capsys):
    assert "have changed" not in call(capsys, home, "domain", "--at", hour).output
    with home.warehouse.writing() as db:
        db.connection.execute("UPDATE published_constraints SET ram_mw = ram_mw + 7")
    assert "have changed since it was fitted" in call(capsys, home, "domain", "--at", hour).output
