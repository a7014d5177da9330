"""A calibration that has aged is called stale, and an unattended run renews it."""

from datetime import timedelta

import pandas as pd
import pytest

from orchestration.cli.summary import status_lines
from orchestration.defs import runner
from orchestration.ingestion.ingest import ingest
from orchestration.pipeline.freshness import states
from orchestration.steps.calibration import CALIBRATE
from scrapers.files import RawFile
from scrapers.jao.writer import write_domain
from tests.support.homes import new_home
from tests.support.simulated import tiny_market
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.fits import DAILY_FITS, GSKS
from warehouse.tables.grid import PLANTS
from warehouse.tables.priors import GSK_PRIORS


def stale_line(home):
    [line] = [line for line in status_lines(home) if line.startswith("Stale        calibration")]
    return line


def calibration_state(home):
    return states(home, CALIBRATE, home.warehouse.ledger())[None]


def add_days(home, first, count):
    ingest(home, RawFile("days.json", write_domain(tiny_market(first, count).published)), "test")


@pytest.mark.slow
def test_plants_that_come_after_the_calibration_are_fitted(files, tmp_path):
    home = new_home(tmp_path / "home")
    runner.import_paths(home, [files.folder / "grid", files.domains[0]])
    runner.update(home)
    runner.import_paths(home, [files.folder / "plants"])
    runner.update(home, renew=True)
    assert len(home.warehouse.read(CALIBRATIONS)) == 2
    plants = set(home.warehouse.read(PLANTS)["plant_id"])
    assert plants and plants <= set(home.warehouse.read(GSKS)["plant_id"])
    assert calibration_state(home) == "fresh"


def test_an_old_calibration_is_renewed_and_new_days_use_it(home, files):
    home.edit_settings({"model.renew_after_days": 5, "model.calibration_days": 1})
    day = files.days[1] + timedelta(6)
    add_days(home, day, 1)
    assert "6 days before the newest" in stale_line(home)
    assert "--recalibrate" in stale_line(home)

    runner.update(home, redo_outdated=False, renew=True)

    used = home.warehouse.read(DAILY_FITS).set_index("delivery_date")["calibration_id"]
    assert used.to_dict() == {files.days[0]: 1, files.days[1]: 1, day: 2}
    assert calibration_state(home) == "fresh"


def test_one_more_day_leaves_a_calibration_fresh_and_many_more_do_not(home, files):
    add_days(home, files.days[2], 1)
    assert calibration_state(home) == "fresh"
    add_days(home, files.days[2], 3)
    assert "it has seen 2 of the 5 days" in stale_line(home)


def test_priors_from_another_source_make_it_stale(home, files):
    plant = home.warehouse.read(PLANTS).iloc[0]
    prior = {"is_peak": True, "zone": plant.zone, "plant_id": plant.plant_id, "gsk": 1.0}
    rows = pd.DataFrame([{"delivery_date": files.days[1], **prior, "method": "scr"}])
    with home.warehouse.writing() as db:
        db.replace(GSK_PRIORS, {files.days[1]: rows})
    assert "the source of the GSK priors has changed" in stale_line(home)
