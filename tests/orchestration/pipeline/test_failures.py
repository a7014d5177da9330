from dataclasses import replace
from datetime import UTC, datetime

import dagster as dg
import numpy as np
import pytest

from orchestration.defs import runner, unattended
from orchestration.home.errors import UsageError
from orchestration.steps.days import COMPLETE_DAYS
from recon_core.completion import day as completion
from recon_core.errors import ModelError
from recon_core.fit import calibrate, daily
from tests.support.homes import call, check_evaluations, forget_the_days, materialised, runs_of
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS


def spoil(monkeypatch, module, name, change):
    """Pass what an engine function returns through `change`."""
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(original(*arguments)))


def test_a_failing_day_stops_no_other_and_is_tried_again(home, files, capsys):
    def refuse_the_first_day(fit):
        if fit.day == files.days[0]:
            raise ModelError("This day is odd.")
        return fit

    forget_the_days(home)
    runs_before = len(runs_of(home))
    with pytest.MonkeyPatch.context() as patched:
        spoil(patched, daily, "fit_day", refuse_the_first_day)
        called = call(capsys, home, "fit")
    assert called.status == 1
    assert f"Error: completion failed for {files.days[0]}: This day is odd." in called.output
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == [files.days[1]]
    done = [day for name, day in materialised(home, runs_of(home)[runs_before:]) if name == "gsks"]
    assert done == [str(files.days[1])]
    assert "This day is odd." in call(capsys, home, "status").output

    now = datetime.now(UTC)
    assert COMPLETE_DAYS not in unattended.due_run(home, now).steps
    assert COMPLETE_DAYS in unattended.due_run(home, now + unattended.RETRY_FAILED_AFTER).steps
    assert call(capsys, home, "fit").status == 0
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == files.days[:2]
    assert "Failed" not in call(capsys, home, "status").output


@pytest.mark.parametrize(
    ("check", "change"),
    [
        ("every_hour", lambda rows: rows[rows["mtu_utc"] > rows["mtu_utc"].min()]),
        ("every_margin", lambda rows: rows.assign(ram_mw=np.nan)),
    ],
)
def test_a_structural_check_keeps_the_old_day(check, change, home, files, monkeypatch):
    before = home.warehouse.ledger().versions
    spoil(monkeypatch, completion, "complete_day", change)
    with pytest.raises(UsageError, match="Nothing of it was stored"):
        runner.materialise(home, COMPLETE_DAYS, files.days[:1])
    assert home.warehouse.ledger().versions == before
    found = check_evaluations(home, runs_of(home)[-1:])["completed_constraints", check]
    assert (found.passed, found.severity) == (False, dg.AssetCheckSeverity.ERROR)


def test_a_calibration_with_a_bad_susceptance_is_not_stored(home, monkeypatch):
    def negated(evidence, settings, fit, progress):
        return replace(fit, susceptances=fit.susceptances.assign(susceptance_mw_per_rad=-1.0))

    monkeypatch.setattr(calibrate, "calibrate", negated)
    with pytest.raises(UsageError, match="susceptance is not a positive number"):
        runner.update(home, recalibrate=True)
    assert len(home.warehouse.read(CALIBRATIONS)) == 1


def test_plausibility_checks_warn_and_show_the_rows(home, files, monkeypatch, caplog):
    warning = [
        ("completed_constraints", "ram_identity"),
        ("gsks", "gsk_sums"),
        ("daily_fits", "beats_baseline"),
        ("daily_fits", "error_drift"),
    ]
    clean = check_evaluations(home, runs_of(home))
    assert [key for key in warning if not clean[key].passed] == []
    odd = home.warehouse.read(PUBLISHED_CONSTRAINTS, is_network=True)
    odd = odd[odd["cne_name"].isin(odd["cne_name"].mode())]
    with home.warehouse.writing() as db:
        db.merge(PUBLISHED_CONSTRAINTS, odd.assign(ram_mw=odd["ram_mw"] + 50))

    def worsened(fit):
        return replace(fit, gsks=fit.gsks.assign(gsk=2 * fit.gsks["gsk"]), ptdf_error_pct=99.0)

    spoil(monkeypatch, daily, "fit_day", worsened)
    runner.update(home)

    assert runs_of(home)[-1].is_success
    found = check_evaluations(home, runs_of(home)[-1:])
    assert {(found[key].passed, found[key].severity.value) for key in warning} == {(False, "WARN")}
    shown = found[warning[0]].metadata["rows"].records
    assert shown[0].data["cne_name"] in set(odd["cne_name"])
    assert "flowrecon fit --recalibrate" in caplog.text


def test_a_bad_correction_is_named_until_it_is_taken_back(home, capsys):
    correction = home.corrections / "branches.csv"
    correction.write_text("action,branch,reactance_ohm\nchange,Some line,many")
    called = call(capsys, home, "fit")
    assert (called.status, "branches.csv" in called.output) == (1, True)
    assert "Failed" in call(capsys, home, "status").output
    correction.unlink()
    assert "Failed" not in call(capsys, home, "status").output


def test_a_defect_keeps_its_traceback(home, files, monkeypatch):
    spoil(monkeypatch, daily, "fit_day", lambda fit: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        runner.materialise(home, COMPLETE_DAYS, files.days[:1])
