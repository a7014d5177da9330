import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.delivery import day_start, is_peak
from recon_core.markets import MARKETS
from recon_core.plants import locate_plants
from recon_core.scr.priors import ScrSettings, daily_gsk_priors
from recon_core.scr.regression import Regression, Window, is_summer, regimes_of, regress_gsks
from scrapers.files import read_file
from scrapers.recognise import recognise

HOURS = pd.date_range("2024-03-01", "2024-05-01", freq="h", tz="UTC")
DAY = date(2024, 4, 30)
OFF_PEAK_GSKS, PEAK_GSKS = np.array([0.5, 0.3, 0.2]), np.array([0.1, 0.3, 0.6])
PLANTS = pd.DataFrame({"plant_id": list("abc"), "zone": "DE", "capacity_mw": [100, 300, 600.0]})


def planted(hours=HOURS, noise_mw=0.0):
    """Output [hour, plant] that follows the net position by the planted GSKs, and the series."""
    rng = np.random.default_rng(0)
    names = ["net_position_mw", "load_mw", "price_eur_mwh", "wind_mw", "solar_mw"]
    series = pd.DataFrame(rng.normal(0, 300, (len(hours), 5)), hours, names)
    series["load_mw"] += 5000 + 0.5 * series["net_position_mw"]
    gsks = np.where(is_peak(hours)[:, None], PEAK_GSKS, OFF_PEAK_GSKS)
    output = 2000 + series[["net_position_mw"]].to_numpy() * gsks
    output += series[names[1:]].to_numpy() @ rng.uniform(0, 0.2, (4, 3))
    return output + rng.normal(0, noise_mw, output.shape), series


def window_of(output, series):
    values = series.to_numpy()
    return Window(regimes_of(series.index), output, values[:, 0], values[:, 1:])


def priors_of(output, series, day=DAY, plants=PLANTS, **settings):
    by_plant = pd.DataFrame(output, series.index.rename("mtu_utc"), list("abc"))
    long_output = by_plant.reset_index().melt(
        "mtu_utc", var_name="plant_id", value_name="output_mw"
    )
    long_series = series.rename_axis("mtu_utc").reset_index().melt("mtu_utc", var_name="series")
    inputs = plants, long_output, long_series.assign(zone="DE")
    (priors,) = daily_gsk_priors([day], *inputs, ScrSettings(**settings))
    return priors


def reference_slopes(output, series):
    """The paper's equation as it is written, plant by plant: η + Dξ for the four regimes."""
    summer, peak = is_summer(series.index), is_peak(series.index)
    dummies = np.column_stack([~summer & peak, summer & ~peak, summer & peak]).astype(float)
    net_position = series[["net_position_mw"]].to_numpy()
    design = np.column_stack([np.ones(len(series)), series, dummies, dummies * net_position])
    slopes = []
    for produced in output.T:
        running = produced != 0
        coefficients = np.linalg.lstsq(design[running], produced[running])[0]
        slopes.append(coefficients[1] + np.r_[0, coefficients[-3:]])
    return np.array(slopes).T


def test_slopes_equal_plain_least_squares_without_the_zero_hours():
    output, series = planted(noise_mw=80)
    output[np.random.default_rng(1).random(output.shape) < 0.3] = 0
    slopes = Regression.of(window_of(output, series), least_hours=24).slopes(output)
    assert slopes == pytest.approx(reference_slopes(output, series), abs=1e-9)


@pytest.mark.real_data
def test_real_slopes_equal_plain_least_squares(real_data):
    folder = real_data / "germany-2019"
    output, series = (
        pd.read_csv(folder / name, index_col=0, parse_dates=True).loc["2019-03":"2019-04"]
        for name in ("unit_output_mw.csv.gz", "zonal.csv")
    )
    series = series.rename(columns={"net_export_mw": "net_position_mw"}).dropna().iloc[:, ::-1]
    output = output.loc[series.index].fillna(0).to_numpy()
    regression = Regression.of(window_of(output, series), least_hours=24)
    ran = regression.is_known.all(axis=0)
    assert ran.sum() > 40
    expected = reference_slopes(output[:, ran], series)
    assert regression.slopes(output)[:, ran] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("window_days", [60, 10], ids=["two seasons", "collinear season dummies"])
def test_planted_gsks_are_recovered_at_peak_and_off_peak(window_days):
    priors = priors_of(*planted(), window_days=window_days)
    assert priors["gsk"].to_numpy() == pytest.approx([*OFF_PEAK_GSKS, *PEAK_GSKS])
    assert priors["is_peak"].tolist() == [False] * 3 + [True] * 3
    assert set(priors["method"]) == {"scr"}
    assert set(priors["passes"]) == {1}


def test_the_first_day_of_a_season_takes_the_last_seasons_slopes():
    priors = priors_of(*planted(), day=date(2024, 4, 1))
    assert priors["gsk"].to_numpy() == pytest.approx([*OFF_PEAK_GSKS, *PEAK_GSKS])


def test_a_day_reads_only_its_trailing_window():
    output, series = planted(noise_mw=50)
    before = priors_of(output, series, window_days=20)
    first, end = day_start(DAY - timedelta(20)), day_start(DAY)
    output[(series.index < first) | (series.index >= end)] = 77.0
    pd.testing.assert_frame_equal(priors_of(output, series, window_days=20), before)
    output[series.index == first] = 77.0
    assert not priors_of(output, series, window_days=20).equals(before)


def test_slopes_up_to_the_threshold_are_zero_and_the_rest_sum_to_one():
    priors = priors_of(*planted(), threshold=0.25)
    assert priors["gsk"].to_numpy() == pytest.approx([5 / 8, 3 / 8, 0, 0, 1 / 3, 2 / 3])


def test_a_plant_that_hardly_ran_or_never_reported_gets_zero():
    output, series = planted()
    output[:-60, 0] = 0
    silent = pd.DataFrame({"plant_id": ["d"], "zone": "DE", "capacity_mw": 500.0})
    priors = priors_of(output, series, plants=pd.concat([silent, PLANTS]))
    assert priors["gsk"][:4].to_numpy() == pytest.approx([0, 0, 0.6, 0.4])


def with_deviation(slope):
    """A window whose ΔP follows the net position in the hours when the first plant runs."""
    base_case, series = planted()
    first_runs = np.arange(len(HOURS)) % 2
    noise = np.random.default_rng(2).normal(0, 60, len(HOURS))
    deviation = noise + slope * first_runs * series["net_position_mw"].to_numpy()
    gsks = np.where(is_peak(HOURS)[:, None], PEAK_GSKS, OFF_PEAK_GSKS)
    output = base_case + deviation[:, None] * gsks
    output[:, 0] *= first_runs
    return replace(window_of(output, series), deviation_mw=deviation), series


def test_the_day_ahead_iteration_settles_on_the_base_case():
    window, series = with_deviation(0.3)
    first_pass = regress_gsks(replace(window, deviation_mw=None), 24, 0.0)
    settled = regress_gsks(window, 24, 0.0)
    assert 2 < settled.passes < 50
    assert np.abs(first_pass.gsks[0] - OFF_PEAK_GSKS).max() > 0.02
    assert settled.gsks[:2] == pytest.approx(np.array([OFF_PEAK_GSKS, PEAK_GSKS]), abs=1e-7)
    base_case = window.output_mw - window.deviation_mw[:, None] * settled.gsks[window.regimes]
    again = reference_slopes(base_case * (window.output_mw != 0), series)
    assert again / again.sum(axis=1, keepdims=True) == pytest.approx(settled.gsks, abs=1e-7)


def test_the_first_pass_stands_if_the_iteration_does_not_settle():
    window, _ = with_deviation(3.0)
    unsettled = regress_gsks(window, 24, 0.0)
    assert unsettled.passes == 50
    assert (unsettled.gsks == regress_gsks(replace(window, deviation_mw=None), 24, 0.0).gsks).all()


def test_both_net_positions_start_the_iteration_on_the_day_ahead_series():
    base_case, day_ahead = planted()
    rng = np.random.default_rng(3)
    realised = day_ahead + rng.normal(0, 100, day_ahead.shape)
    deviation = (realised - day_ahead)[["net_position_mw"]].to_numpy()
    output = base_case + deviation * np.where(is_peak(HOURS)[:, None], PEAK_GSKS, OFF_PEAK_GSKS)
    series = day_ahead.rename(columns=lambda name: re.sub("_mw$", "_day_ahead_mw", name))
    priors = priors_of(output, series.join(realised.drop(columns="price_eur_mwh")))
    assert priors["gsk"].to_numpy() == pytest.approx([*OFF_PEAK_GSKS, *PEAK_GSKS], abs=1e-7)
    assert priors["passes"].min() > 1


SHORTAGES = {
    "too few hours": lambda output, series: (output[-100:], series[-100:]),
    "no net position": lambda output, series: (output, series.drop(columns="net_position_mw")),
    "no output": lambda output, series: (output * np.nan, series),
    "only a small plant reports": lambda output, series: (output * [1, np.nan, np.nan], series),
    "no plant responds": lambda output, series: (-output, series),
    "a constant net position": lambda output, series: (output, series.assign(net_position_mw=5)),
}


@pytest.mark.parametrize("shortage", SHORTAGES)
def test_a_zone_short_of_data_gets_capacity_shares(shortage):
    priors = priors_of(*SHORTAGES[shortage](*planted()))
    assert priors["gsk"].to_numpy() == pytest.approx([0.1, 0.3, 0.6] * 2)
    assert set(priors["method"]) == {"capacity"}


def test_plants_of_unknown_capacity_are_regressed_or_share_alike():
    plants = PLANTS.assign(capacity_mw=[0, np.nan, 0])
    regressed = priors_of(*planted(), plants=plants)
    assert regressed["gsk"][:3].to_numpy() == pytest.approx(OFF_PEAK_GSKS)
    before_any_data = priors_of(*planted(), plants=plants, day=date(2020, 1, 1))
    assert before_any_data["gsk"].to_numpy() == pytest.approx(1 / 3)


def test_each_zone_falls_back_by_itself():
    french = pd.DataFrame({"plant_id": ["x", "y"], "zone": "FR", "capacity_mw": [100.0, 300.0]})
    priors = priors_of(*planted(), plants=pd.concat([french, PLANTS]))
    assert priors.groupby("zone")["method"].agg(set).to_dict() == {
        "DE": {"scr"},
        "FR": {"capacity"},
    }
    assert priors.groupby(["zone", "is_peak"])["gsk"].sum().to_numpy() == pytest.approx(1)


def test_a_series_that_is_mostly_missing_is_left_out_rather_than_its_hours():
    output, series = planted()
    series.loc[series.index[100:], "price_eur_mwh"] = np.nan
    priors = priors_of(output, series)
    assert priors["gsk"].to_numpy() == pytest.approx([*OFF_PEAK_GSKS, *PEAK_GSKS], abs=0.03)


@pytest.mark.real_data
@pytest.mark.slow
def test_a_year_of_the_german_units(real_data):
    frames = {}
    for path in [*real_data.glob("germany-2019/*.csv*"), real_data / "plants/JRC_OPEN_UNITS.csv"]:
        (parsed,) = recognise(read_file(path), "DE")
        frames |= parsed.frames
    reported = frames["unit_output"][["unit_eic", "zone"]].drop_duplicates()
    plants, units = locate_plants(
        MARKETS["core"], frames["register_units"], reported, day=date(2019, 12, 31)
    )
    plants = plants[plants["zone"] == "DE"]
    output = frames["unit_output"].merge(units[["unit_eic", "plant_id"]])
    output = output.groupby(["mtu_utc", "plant_id"], as_index=False)["output_mw"].sum()
    days = pd.date_range("2019-01-01", "2019-12-31").date
    year = list(daily_gsk_priors(days, plants, output, frames["zonal_series"], ScrSettings()))
    assert [set(day["method"]) for day in year] == [{"capacity"}] * 5 + [{"scr"}] * 360
    by_fuel = pd.concat(year[5:]).merge(plants).groupby("fuel")["gsk"].sum() / (2 * 360)
    assert by_fuel[["lignite", "coal", "gas", "oil"]].is_monotonic_decreasing
    assert by_fuel[["lignite", "coal", "gas", "oil"]].sum() == pytest.approx(1)
