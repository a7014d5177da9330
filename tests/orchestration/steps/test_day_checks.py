"""A day's checks keep quiet on what is ordinary."""

from types import SimpleNamespace

import pandas as pd
import pytest

from orchestration.pipeline.step import Result
from orchestration.steps.day_checks import DAY_CHECKS
from recon_core.delivery import day_hours
from recon_core.markets import MARKETS
from tests.support.planted import DAY, plant
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import DAILY_FITS

CHECKS = {check.name: check for check in DAY_CHECKS}


def home_that_holds(rows):
    warehouse = SimpleNamespace(read=lambda *args, **filters: rows.copy())
    return SimpleNamespace(warehouse=warehouse, market=MARKETS["core"])


@pytest.mark.parametrize(
    ("error_pct", "warned"),
    [
        (7.0, set()),
        (17.0, set()),
        (24.0, {"error_drift"}),
        (45.0, {"error_drift", "beats_baseline"}),
    ],
)
def test_only_a_large_error_warns_though_an_elements_mean_is_better(error_pct, warned):
    home = home_that_holds(pd.DataFrame({"calibration_id": [1], "ptdf_error_pct": 9.0}))
    fit = pd.DataFrame({"calibration_id": [1], "delivery_date": DAY, "ptdf_error_pct": error_pct})
    frames = {
        DAILY_FITS: fit.assign(baseline_ptdf_error_pct=3.0),
        COMPLETED_CONSTRAINTS: day_hours(DAY).to_frame().assign(origin="published"),
    }
    names = ("beats_baseline", "error_drift")
    assert {n for n in names if len(CHECKS[n].offenders(home, Result(frames, day=DAY)))} == warned


def test_the_ram_identity_warns_of_many_wrong_rows_but_not_of_a_few_or_of_missing_terms():
    rows = plant("core").evidence.constraints.iloc[:100]

    def offenders(rows):
        return len(CHECKS["ram_identity"].offenders(home_that_holds(rows), Result({}, day=DAY)))

    few, many = (rows.assign(ram_mw=rows["ram_mw"] + 50 * (rows.index < n)) for n in (3, 20))
    assert [offenders(part) for part in (few, many, many.assign(amr_mw=None))] == [0, 20, 0]
