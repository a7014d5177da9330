"""Planted outages and splits, found again from exact rows in a grid whose prior is 20 % off."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.completion.predict import predict
from recon_core.delivery import day_hours
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import day_topology, fit_day
from recon_core.settings import ModelSettings
from tests.support.planted import DAY, plant, ptdf_error_pct, topology_frame

SETTINGS = ModelSettings(solver="piqp", cycles=3, smoothing=False)
NEXT_DAY = DAY + timedelta(1)
HOURS = day_hours(NEXT_DAY)


@pytest.fixture(scope="module")
def calm():
    return calibrate(plant().evidence, SETTINGS)


def opened(topology):
    """The local hours in which each switch is more likely open than not."""
    rows = topology[topology["probability"] >= 1 / 2]
    hours = rows["mtu_utc"].dt.tz_convert("Europe/Brussels").dt.hour
    return hours.groupby(rows["switch_id"]).agg(list).to_dict()


def listing(eic, first=0, end=24):
    start = HOURS[0] + pd.Timedelta(hours=first)
    row = {"outage_id": "A", "revision": 1, "eic": eic, "name": None, "is_cancelled": False}
    return pd.DataFrame([row | {"start_utc": start, "end_utc": HOURS[0] + timedelta(hours=end)}])


def test_an_intact_grid_shows_no_switching(calm):
    assert calm.topology.empty
    assert day_topology(plant(day=NEXT_DAY).evidence, calm, NEXT_DAY, SETTINGS).empty


@pytest.mark.parametrize("hours", [range(24), range(7, 16), range(18, 24)])
def test_an_outage_is_found_with_its_hours(calm, hours):
    evidence = plant(day=NEXT_DAY, out=dict.fromkeys(hours, (26,))).evidence
    found = fit_day(evidence, calm, NEXT_DAY, SETTINGS).topology
    assert opened(found) == {"B26": list(hours)}
    assert set(found["evidence"]) == {"inferred"}


def test_a_split_busbar_is_found(calm):
    evidence = plant(day=NEXT_DAY, split=(0, (0, 17))).evidence
    found = day_topology(evidence, calm, NEXT_DAY, SETTINGS)
    assert opened(found) == {"bus 0: B0 + B17": list(range(24))}


def test_a_calibration_keeps_an_outage_out_of_its_susceptances(calm):
    planted = plant(day=NEXT_DAY, out=dict.fromkeys(range(24), (26,)))
    rows = pd.concat([plant().evidence.constraints, planted.evidence.constraints])
    evidence = replace(planted.evidence, constraints=rows.reset_index(drop=True))
    found, blind = (
        calibrate(evidence, replace(SETTINGS, topology=how)) for how in ("inferred", "listed")
    )
    assert opened(found.topology) == {"B26": list(range(24))}
    assert set(found.topology.query("evidence == 'inferred'")["mtu_utc"]) == set(HOURS)
    expected, ours, bent = (c.susceptances["susceptance_mw_per_rad"] for c in (calm, found, blind))
    assert abs(np.log(ours / expected)[26]) < 0.02 < 0.1 < -np.log(bent / expected)[26]
    answers = predict(evidence, found, planted.hidden, SETTINGS)
    assert ptdf_error_pct(planted.hidden, answers) < 2


def test_the_next_day_starts_from_an_outage_and_its_rows_can_end_it(calm):
    grid = plant().evidence.grid
    before = topology_frame(grid, [(-1, (26,))], HOURS)
    after = NEXT_DAY + timedelta(1)
    silent = day_topology(replace(plant().evidence, topology=before), calm, after, SETTINGS)
    assert set(silent["evidence"]) == {"carried"}
    assert 0.9 < silent["probability"].max() < 0.999
    evidence = replace(plant(day=after).evidence, topology=before)
    ended = day_topology(evidence, calm, after, SETTINGS)
    assert (set(ended["switch_id"]), set(ended["evidence"])) == ({"B26"}, {"contradicted"})
    assert ended["probability"].max() < 0.01


def test_a_listed_outage_that_the_rows_bear_out_is_certain(calm):
    planted = plant(day=NEXT_DAY, out=dict.fromkeys(range(7, 16), (26,)))
    evidence = replace(planted.evidence, outages=listing("B26", 7, 16))
    found = day_topology(evidence, calm, NEXT_DAY, SETTINGS)
    assert opened(found) == {"B26": list(range(7, 16))}
    assert found[
        ["evidence", "probability", "outage_id"]
    ].drop_duplicates().to_numpy().tolist() == [["listed", 1.0, "A"]]


@pytest.mark.parametrize("eic", ["B26", "B2"], ids=["by its trace", "by its own rows"])
def test_a_listed_outage_that_did_not_happen_is_contradicted(calm, eic):
    evidence = replace(plant(day=NEXT_DAY).evidence, outages=listing(eic))
    found = day_topology(evidence, calm, NEXT_DAY, SETTINGS)
    assert opened(found) == {}
    assert (set(found["branch_id"]), set(found["evidence"])) == ({eic}, {"contradicted"})


def test_a_listed_outage_that_ends_early_is_contradicted_for_its_last_hours(calm):
    planted = plant(day=NEXT_DAY, out=dict.fromkeys(range(12), (26,)))
    found = day_topology(
        replace(planted.evidence, outages=listing("B26")), calm, NEXT_DAY, SETTINGS
    )
    assert found["evidence"].tolist() == ["listed"] * 12 + ["contradicted"] * 12


def test_a_listed_outage_stands_in_hours_that_have_no_rows(calm):
    evidence = plant(day=NEXT_DAY).evidence
    morning = evidence.constraints[evidence.constraints["mtu_utc"] < HOURS[8]]
    evidence = replace(evidence, constraints=morning, outages=listing("B26", 14, 20))
    assert opened(day_topology(evidence, calm, NEXT_DAY, SETTINGS)) == {"B26": list(range(14, 20))}


def test_a_clock_change_day_has_its_25_hours(calm):
    day = DAY.replace(month=10, day=26)
    evidence = plant(day=day, out=dict.fromkeys(range(25), (26,))).evidence
    assert list(day_topology(evidence, calm, day, SETTINGS)["mtu_utc"]) == list(day_hours(day))


def test_a_long_calibration_ends_on_all_of_its_days():
    planted = plant(shown=0.02, out=dict.fromkeys(range(24), (26,)))
    rows, calm_rows = planted.evidence.constraints, plant(shown=0.02).evidence.constraints
    days = [rows if n == 31 else calm_rows for n in range(-28, 32)]
    shifted = [r.assign(mtu_utc=r["mtu_utc"] + timedelta(n - 28)) for n, r in enumerate(days)]
    evidence = replace(planted.evidence, constraints=pd.concat(shifted, ignore_index=True))
    found = calibrate(evidence, replace(SETTINGS, cycles=2))
    assert found.history.query("block == 'all days'")["cycle"].tolist() == [1]
    assert found.element_errors["row_count"].sum() == len(evidence.constraints)
    assert opened(found.topology) == {"B26": list(range(24))}
    assert found.topology["mtu_utc"].min() == day_hours(DAY + timedelta(31))[0]
