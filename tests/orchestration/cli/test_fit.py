import json
import time
from datetime import date, timedelta

import pandas as pd
import pytest

from orchestration.defs import runner
from orchestration.ingestion.ingest import ingest
from orchestration.queries.evidence import calibration_window, day_evidence, load_evidence
from orchestration.queries.prediction import predict_rows
from orchestration.steps.days import COMPLETE_DAYS
from recon_core.delivery import day_hours
from scrapers.files import RawFile
from scrapers.jao.writer import write_domain
from tests.support.homes import call, materialised, runs_of, stale_in_the_ui
from tests.support.simulated import tiny_market
from warehouse.calibrations import PARTS
from warehouse.tables.calibration import CALIBRATIONS, OBJECTIVE_HISTORY
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import DAILY_FITS, GSKS, PHASE_ANGLES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

KEY = list(PUBLISHED_CONSTRAINTS.key)


def assert_published_rows_are_kept(home):
    published = home.warehouse.read(PUBLISHED_CONSTRAINTS)
    completed = home.warehouse.read(COMPLETED_CONSTRAINTS, origin="published")
    columns = [*KEY, "ram_mw", "fref_mw", *published.filter(like="ptdf_")]
    kept = completed.sort_values(KEY, ignore_index=True)[columns]
    pd.testing.assert_frame_equal(kept, published[columns], check_exact=True)


def earlier_results(home, last):
    tables = (CALIBRATIONS, *PARTS.values(), DAILY_FITS, GSKS, PHASE_ANGLES, COMPLETED_CONSTRAINTS)
    return [home.warehouse.read(table, last=last).to_parquet() for table in tables]


def test_the_first_fit_calibrates_and_completes_every_pair(fitted, files):
    rows = fitted.warehouse.read(COMPLETED_CONSTRAINTS, is_network=True)
    published = fitted.warehouse.read(PUBLISHED_CONSTRAINTS, is_network=True)
    pairs = len(published.drop_duplicates(["element_key", "contingency_key"]))
    assert len(rows) == len(rows.drop_duplicates(KEY)) == pairs * 2 * 48
    assert set(rows["calibration_id"]) == {1}
    assert fitted.warehouse.read(OBJECTIVE_HISTORY)["cycle"].max() == 2
    assert_published_rows_are_kept(fitted)


@pytest.mark.parametrize(
    ("limit", "first"),
    [({}, 0), ({"model.calibration_days": 1}, 1), ({"model.calibration_rows": 9}, 1)],
)
def test_a_calibration_reads_the_latest_days_within_its_limits(limit, first, imported, files):
    assert calibration_window(imported.with_settings(limit)) == (files.days[first], files.days[1])


def test_a_second_fit_runs_nothing(home, capsys):
    before = home.warehouse.path.read_bytes(), len(runs_of(home))
    called = call(capsys, home, "fit")
    assert called.status == 0
    assert "solved by piqp" in called.output or "solved by mosek" in called.output
    assert (home.warehouse.path.read_bytes(), len(runs_of(home))) == before


def test_a_new_day_with_a_new_element_outage_and_hub_is_fitted_alone(home, files, capsys):
    before, runs_before = earlier_results(home, files.days[1]), len(runs_of(home))
    market = tiny_market(days=3)
    truth = market.truth(files.days[2])
    seen = home.warehouse.read(PUBLISHED_CONSTRAINTS)
    new = truth[truth["is_network"] & (truth["contingency_key"] == "")].head(1)
    outages = {
        "contingency_name": "A new outage",
        "contingency_eics": seen["cne_eic"].dropna().max(),
    }
    rows = [new.assign(cne_name="A new name"), new.assign(**outages)]
    rows = pd.concat([market.published[market.published["mtu_utc"].isin(truth["mtu_utc"])], *rows])
    ingest(home, RawFile("new.json", write_domain(rows.assign(ptdf_NO9=0.01))), "new")
    assert (
        "Missing      completion for " + str(files.days[2]) in call(capsys, home, "status").output
    )

    runner.update(home)

    assert earlier_results(home, files.days[1]) == before
    completed = home.warehouse.read(COMPLETED_CONSTRAINTS, files.days[2])
    assert (completed["cne_name"] == "A new name").sum() == 48
    assert (completed["contingency_name"] == "A new outage").sum() == 48
    assert completed["ptdf_NO9"].notna().all()
    assert not stale_in_the_ui(home, "calibrations")
    assert not stale_in_the_ui(home, "daily_fits", files.days[0])
    recomputed = materialised(home, runs_of(home)[runs_before:])
    assert {day for _, day in recomputed} == {None, str(files.days[2])}
    assert {name for name, day in recomputed if not day} <= {
        "element_matches",
        "contingency_matches",
        "matched_days",
    }


def test_fallback_hours_teach_nothing_but_stay_as_published(home, files):
    hour = day_hours(files.days[1])[5]
    entry = {"dateTimeUtc": hour.isoformat(), "computation": "Final", "type": "Spanning"}
    ingest(home, RawFile("fallback.json", json.dumps({"data": [entry]}).encode()), "fallback")
    runner.update(home)
    for evidence in (load_evidence(home), day_evidence(home, files.days[1])):
        assert not (evidence.constraints["mtu_utc"] == hour).any()
    assert_published_rows_are_kept(home)
    rows = home.warehouse.read(COMPLETED_CONSTRAINTS, mtu_utc=hour, is_network=True)
    assert not rows.duplicated(KEY).any()
    answers = predict_rows(home, rows.loc[:, "mtu_utc":"contingency_eics"])
    assert answers["origin"].tolist() == rows["origin"].tolist()
    assert answers["ram_mw"].tolist() == pytest.approx(rows["ram_mw"].tolist())


@pytest.mark.parametrize("host_zone", ["UTC", "America/Los_Angeles"])
def test_clock_change_days_keep_their_hours_on_any_host(host_zone, home, monkeypatch):
    hours = {date(2025, 3, 30): 23, date(2025, 10, 26): 25}
    try:
        with monkeypatch.context() as patched:
            patched.setenv("TZ", host_zone)
            time.tzset()
            for day in hours:
                ingest(home, RawFile("day.json", write_domain(tiny_market(day, 1).published)), "")
                runner.materialise(home, COMPLETE_DAYS, [day])
            rows = home.warehouse.read(COMPLETED_CONSTRAINTS, delivery_date=list(hours))
    finally:
        time.tzset()
    assert rows.groupby("delivery_date")["mtu_utc"].nunique().to_dict() == hours
    assert_published_rows_are_kept(home)
    partitions = {day for name, day in materialised(home, runs_of(home)[-2:]) if name == "gsks"}
    assert partitions == set(map(str, hours))


def test_a_run_across_a_day_without_data_records_the_other_days_alone(home, files):
    days = [files.days[1], files.days[1] + timedelta(days=2)]
    ingest(home, RawFile("day.json", write_domain(tiny_market(days[1], 1).published)), "")
    runner.materialise(home, COMPLETE_DAYS, days)
    partitions = {day for name, day in materialised(home, runs_of(home)[-1:]) if name == "gsks"}
    assert partitions == set(map(str, days))


def test_other_model_settings_give_a_calibration_from_scratch(home):
    home.edit_settings({"model.preset": "paper", "model.cycles": 1})
    runner.update(home)
    assert home.warehouse.read(CALIBRATIONS)["started_from_id"].isna().tolist() == [True, True]
    assert set(home.warehouse.read(COMPLETED_CONSTRAINTS)["calibration_id"]) == {2}
