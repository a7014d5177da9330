from datetime import timedelta

import pytest

from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.download import download
from recon_core.delivery import day_start
from recon_core.simulation.market import simulate
from recon_core.simulation.scenario import Scenario, Switching
from recon_core.simulation.sizes import SIZES
from scrapers.entsoe.client import TOKEN_VARIABLE
from tests.support.mock_server import Response
from tests.support.mock_services import TOKEN
from tests.support.simulated import FIRST_DAY
from warehouse.tables.ahead import TRANSMISSION_OUTAGES, ZONAL_FORECASTS
from warehouse.tables.market import DAY_AHEAD_PRICES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, UNIT_OUTPUT, ZONAL_SERIES


@pytest.fixture(autouse=True)
def with_a_token(monkeypatch, belgium_alone, without_the_grid):
    monkeypatch.setenv(TOKEN_VARIABLE, f" {TOKEN}\n")
    monkeypatch.setattr(plan, "today", lambda: FIRST_DAY)


@pytest.mark.slow
def test_late_unit_data_is_read_again_until_it_has_settled(home, mock, monkeypatch):
    def days_asked(home):
        mock.requests.clear()
        assert download(home, FIRST_DAY, FIRST_DAY).faults == []
        return len(mock.asked("documentType=A73"))

    mock.units_until = day_start(FIRST_DAY - timedelta(days=3))
    assert days_asked(home) == 8
    assert len(home.warehouse.days(UNIT_OUTPUT)) == 4
    assert days_asked(home) == 0

    mock.units_until = day_start(FIRST_DAY + timedelta(days=1))
    impatient = home.with_settings({"sources.reread_hours": 0})
    monkeypatch.setattr(plan, "today", lambda: FIRST_DAY + timedelta(days=8))
    assert days_asked(impatient) == 8
    assert days_asked(impatient) == 2

    for table, truth in [
        (UNIT_OUTPUT, mock.market.unit_output),
        (ZONAL_SERIES, mock.market.zonal_series.query("series == 'net_position_day_ahead_mw'")),
    ]:
        assert len(home.warehouse.read(table).merge(truth)) == len(
            truth[(truth["zone"] == "BE") & (truth["mtu_utc"] < mock.units_until)]
        )


def test_a_bad_token_is_tried_once_and_costs_nothing_else(home, mock, monkeypatch):
    download(home, FIRST_DAY, FIRST_DAY)
    good = home.warehouse.read(UNIT_OUTPUT)
    monkeypatch.setenv(TOKEN_VARIABLE, "expired")
    mock.requests.clear()
    second_day = FIRST_DAY + timedelta(days=1)
    (fault,) = download(
        home.with_settings({"sources.reread_hours": 0}), FIRST_DAY, second_day
    ).faults
    assert f"ENTSO-E refused the token. Check {TOKEN_VARIABLE}" in fault
    assert len(mock.asked("/entsoe?")) == 1
    assert len(good) > 0
    assert home.warehouse.read(UNIT_OUTPUT).equals(good)
    assert second_day in home.warehouse.days(PUBLISHED_CONSTRAINTS)


def test_one_series_fault_keeps_its_days_open(home, mock, monkeypatch):
    monkeypatch.setattr(plan, "today", lambda: FIRST_DAY + timedelta(days=99))
    mock.fail("documentType=A44", Response(b"", 400), times=1)
    (fault,) = download(home, FIRST_DAY, FIRST_DAY).faults
    assert "prices_BE: the reply has status 400" in fault
    assert "load_mw" in set(home.warehouse.read(ZONAL_SERIES)["series"])
    assert download(home, FIRST_DAY, FIRST_DAY).stored == 1
    assert "price_eur_mwh" in set(home.warehouse.read(ZONAL_SERIES)["series"])


def test_tomorrows_prices_and_forecasts_and_next_weeks_outages_come(home, mock):
    tomorrow, next_week = (FIRST_DAY + timedelta(days=n) for n in (1, 8))
    period = day_start(next_week), day_start(next_week + timedelta(days=2))
    planted = (
        Switching("outage", *period, 0, "planned"),
        Switching("outage", *period, 1, "cancelled"),
    )
    mock.market = simulate(SIZES["tiny"], days=2, scenario=Scenario(planted=planted))
    skipped = ["jao_domain", "entsoe_units", "entsoe_series", "entsoe_capacities"]
    home.edit_settings({"sources.skip": [*home.settings.sources.skip, *skipped]})
    assert download(home, FIRST_DAY, tomorrow).faults == []

    truth = mock.market.zonal_series.query("zone == 'BE'")
    truth = truth[truth["mtu_utc"] >= day_start(tomorrow)].groupby("series")["value"].agg(list)
    prices = home.warehouse.read(DAY_AHEAD_PRICES, tomorrow, tomorrow)["price_eur_mwh"]
    assert prices.tolist() == truth["price_eur_mwh"]
    for name in ("load", "wind"):
        rows = home.warehouse.read(ZONAL_FORECASTS, tomorrow, tomorrow, series=f"{name}_mw")
        assert rows["value"].tolist() == truth[f"{name}_day_ahead_mw"]
    listed, outages = mock.market.transmission_outages, home.warehouse.read(TRANSMISSION_OUTAGES)
    assert len(outages.merge(listed)) == len(listed) == len(outages) >= 2
