"""Every recorded reply, against a second and plainer reading that steps through the minutes."""

import re
from collections import defaultdict
from datetime import datetime, timedelta
from statistics import mean

import pytest

from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.recognise import recognise

pytestmark = pytest.mark.real_data

WIND_AND_SOLAR = {"B16": "solar", "B18": "wind_offshore", "B19": "wind_onshore"}
# What each reply with one series of use holds: the labels of its rows, and their number.
SINGLE = {
    "DE_LU_prices_2021_two_sequences": ("DE price_eur_mwh", 48),
    "fi_dst_summer_23h": ("FI price_eur_mwh", 23),
    "market121_d_energy_prices": ("AT price_eur_mwh", 24),
    "market_121d_day_ahead_prices_NL": ("NL price_eur_mwh", 24),
    "load_61a_actual_total_load_NL": ("NL load_mw", 24),
    "load_61b_day_ahead_forecast_NL": ("NL load_day_ahead_mw", 24),
    "market121_e_implicit_auction_net_positions": ("BE net_position_intraday_mw", 24),
    "transmission121_f_commercial_schedules": ("DE FR day_ahead", 24),
    "transmission_121g_cross_border_NL_DE": ("DE NL physical", 24),
    "tut_flows_DE_to_NL_week": ("DE NL physical", 168),
    "tut_flows_NL_to_DE_week": ("NL DE physical", 168),
}
RENEWABLES = {
    "generation_141d_wind_solar_forecast_NL": "NL {}_day_ahead_mw",
    "generation_161bc_actual_per_psr_NL": "NL {}_mw",
    "tut_renewables_DE_LU_2024_06_15": "DE {}_mw",
    "tut_renewables_FR_2024_06_15": "FR {}_mw",
}


def inside(tag, text):
    return re.findall(rf"<{tag}(?: [^>]*)?>(.*?)</{tag}>", text, re.DOTALL)


def plain_hours(text, label_of):
    minutes = defaultdict(list)
    for series in inside("TimeSeries", text):
        for period in inside("Period", series) if (label := label_of(series)) else []:
            start, end = (
                datetime.fromisoformat(inside(tag, period)[0]) for tag in ("start", "end")
            )
            step = int(inside("resolution", period)[0][2:-1])
            values = inside("quantity", period) or inside("price.amount", period)
            points = dict(zip(map(int, inside("position", period)), values, strict=True))
            value = None
            for minute in range(0, (end - start) // timedelta(minutes=1), 5):
                value = points.get(minute // step + 1, value)
                hour = (start + timedelta(minutes=minute)).replace(minute=0)
                minutes[hour, label].append(float(value))
    return {key: mean(values) for key, values in minutes.items()}


@pytest.fixture
def reply(real_data):
    def read(name):
        file = read_file(real_data / "entsoe" / f"{name}.xml")
        (result,) = recognise(file)
        return file.text, result.frames

    return read


def labelled(rows):
    return {(hour, " ".join(labels)): value for hour, *labels, value in rows.to_numpy()}


@pytest.mark.parametrize("name", SINGLE)
def test_single_series(reply, name):
    (text, frames), (label, count) = reply(name), SINGLE[name]
    expected = plain_hours(text, lambda series: "Component.position>2<" not in series and label)
    assert len(expected) == count
    assert labelled(next(iter(frames.values()))) == pytest.approx(expected)


@pytest.mark.parametrize("name", RENEWABLES)
def test_wind_and_solar(reply, name):
    def label(series):
        kind = WIND_AND_SOLAR.get(inside("psrType", series)[0])
        return kind and "<inBiddingZone" in series and RENEWABLES[name].format(kind)

    text, frames = reply(name)
    assert len(frames["zonal_series"]) == 72
    assert labelled(frames["zonal_series"]) == pytest.approx(plain_hours(text, label))


def test_unit_output(reply):
    text, frames = reply("generation_161a_actual_generation_per_unit_NL")
    expected = plain_hours(text, lambda series: inside("mRID", series)[1] + " NL")
    assert len(expected) == 42 * 24
    assert labelled(frames["unit_output"].drop(columns="consumption_mw")) == pytest.approx(expected)
    assert frames["generation_units"]["plant_eic"].nunique() == 34


@pytest.mark.parametrize(
    "name",
    [
        "generation_141b_installed_capacity_per_unit_NL",
        "master_data_production_and_generation_units",
    ],
)
def test_capacities(reply, name):
    text, frames = reply(name)
    plants = inside("TimeSeries", text)
    capacity = "nominalIP_PowerSystemResources.nominalP"
    expected = [
        (inside("registeredResource.mRID", p)[0], float(inside(capacity, p)[0])) for p in plants
    ]
    rows = frames["plant_capacities"]
    assert sorted(zip(rows["plant_eic"], rows["capacity_mw"], strict=True)) == sorted(expected)
    units = {eic for plant in plants for eic in inside("mRID", inside("MktPSRType", plant)[0])}
    assert set(frames["generation_units"]["unit_eic"]) == units


def test_acknowledgements(reply):
    assert reply("generation161_a_actual_generation_per_generation_unit")[1] == {}
    assert reply("market_121d_intraday_prices_DE_LU")[1] == {}
    with pytest.raises(InputError, match="Authentication failed"):
        reply("ack_bad_token")
