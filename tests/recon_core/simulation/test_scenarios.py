from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from recon_core.delivery import day_hours, day_start
from recon_core.margins import identity_ram
from recon_core.simulation.market import FIRST_DAY, simulate
from recon_core.simulation.publication import MARKET, PTDF_COLUMNS
from recon_core.simulation.scenario import EVENTFUL, Scenario, Switching
from recon_core.simulation.sizes import SIZES
from tests.support.simulated import tiny_market

HOURS = day_hours(FIRST_DAY)
ROW = ["mtu_utc", "element_key", "contingency_key", "direction"]


def tiny(scenario, **options):
    return simulate(SIZES["tiny"], scenario=scenario, **{"days": 1} | options)


@pytest.fixture(scope="module")
def month():
    return tiny(replace(EVENTFUL, outages_per_year=12), days=30)


@pytest.mark.parametrize("kind", ["outage", "split"])
def test_a_switching_gives_the_ptdfs_of_the_switched_grid_in_its_hours_alone(kind):
    market = tiny(Scenario(planted=(Switching(kind, HOURS[6], HOURS[9]),)))
    assert list(market.true_topology["mtu_utc"]) == list(HOURS[6:9])
    rows, calm = market.truth(FIRST_DAY), tiny_market().truth(FIRST_DAY)
    both = rows.merge(calm, on=ROW)
    assert set(both["mtu_utc"][both["ptdf_DE_x"] != both["ptdf_DE_y"]]) == set(HOURS[6:9])

    event, system = market.true_topology.iloc[0], market.system
    branches = system.grid.branches.set_index("eic")
    if kind == "outage":
        branches = branches.drop(event["branch_id"])
        assert event["branch_id"] not in set(rows["cne_eic"][rows["mtu_utc"] == HOURS[6]])
    else:
        ends = event["moved_eics"].split(), ["from_bus", "to_bus"]
        branches.loc[ends] = branches.loc[ends].replace(event["bus_id"], "second busbar")
    starts, ends = (pd.get_dummies(branches[end], dtype=float) for end in ("from_bus", "to_bus"))
    incidence = starts.sub(ends, fill_value=0.0)
    weighted = incidence.mul(branches["susceptance_mw_per_rad"], axis=0)
    nodal = (weighted @ np.linalg.pinv(incidence.T @ weighted)).set_axis(incidence.columns, axis=1)
    plants, gsks = system.plants, system.dispatch(FIRST_DAY).gsks[6]
    exchange = gsks * plants["zone"].map({"DE": 1, "FR": -1}).fillna(0).to_numpy()
    base_cases = rows[(rows["mtu_utc"] == HOURS[6]) & (rows["contingency_key"] == "")]
    expected = nodal.loc[base_cases["cne_eic"], plants["bus_id"]].to_numpy() @ exchange
    published = (base_cases["ptdf_DE"] - base_cases["ptdf_FR"]).abs()
    assert len(published) and published.to_numpy() == pytest.approx(abs(expected), abs=3e-3)


def test_an_eventful_day_depends_on_its_date_alone(month):
    day = month.true_topology["mtu_utc"].iloc[-1].date()
    alone = tiny(month.scenario, start=day)
    pd.testing.assert_frame_equal(alone.truth(day), month.truth(day))


def test_the_last_revisions_list_the_listed_outages_and_no_others():
    month = simulate(SIZES["demo"], days=60, scenario=EVENTFUL)
    listed = month.transmission_outages
    assert listed["revision"].max() == 2
    assert listed["published_utc"].max() <= day_start(month.days[-1])
    latest = listed.drop_duplicates("outage_id", keep="last").query("not is_cancelled")
    announced = {
        (row.eic, hour)
        for row in latest.itertuples()
        for hour in pd.date_range(row.start_utc, row.end_utc, freq="h", inclusive="left")
        if HOURS[0] <= hour < day_start(month.days[-1])
    }
    true = month.true_topology.query("kind == 'outage'")
    assert not true["is_listed"].all()
    true = true[true["is_listed"] & (true["mtu_utc"] < day_start(month.days[-1]))]
    assert announced == set(zip(true["branch_id"], true["mtu_utc"], strict=True))


def test_ivas_are_events_that_the_initial_domain_lacks(month):
    rows = month.published.query("is_network")
    assert np.allclose(identity_ram(rows, MARKET), rows["ram_mw"])
    cut_days = rows["mtu_utc"][rows["iva_mw"] > 0].dt.date.unique()
    assert 2 < len(cut_days) < 20
    assert month.stage("initial", list(cut_days[:2]))["iva_mw"].max() == 0


def test_seasonal_ratings_are_the_workbooks():
    for start, period in ((FIRST_DAY, 1), (date(2025, 7, 1), 3)):
        market = tiny(Scenario(has_seasons=True), start=start)
        rows = market.truth(start).merge(
            market.sources["static_grid_lines"], left_on="cne_eic", right_on="eic"
        )
        assert set(rows["fmax_type"]) == {"FIXED", "SEASONAL"}
        assert rows["imax_a"].equals(rows[f"imax_period_{period}_a"].fillna(rows["imax_fixed_a"]))
    assert (rows["imax_a"] < 0.9 * rows["imax_period_1_a"]).any()


@pytest.mark.parametrize("has_hubs", [False, True])
def test_a_whole_hours_rows_have_the_limits_of_all_rows(has_hubs):
    market = tiny(replace(EVENTFUL, has_virtual_hubs=has_hubs))
    columns = [f"ptdf_{hub}" for hub in market.hubs]
    published = market.published[market.published["mtu_utc"] == HOURS[5]]
    truth = market.truth(FIRST_DAY).query("mtu_utc == @HOURS[5]")
    assert published["is_network"].sum() < len(truth)
    balance = np.ones((1, len(columns))), [0], (None, None)
    for aim in np.random.default_rng(0).normal(size=(8, len(columns))):
        whole, full = (
            linprog(aim, rows[columns], rows["ram_mw"], *balance).fun
            for rows in (published, pd.concat([published, truth]))
        )
        assert whole == pytest.approx(full)


def test_weather_forecasts_get_worse_with_their_lead(month):
    series = month.zonal_series.query("series == 'wind_day_ahead_mw' and zone == 'DE'")
    true = series.set_index("mtu_utc")["value"]
    wind = month.zonal_forecasts.query("series == 'wind_mw' and zone == 'DE'")
    lead = (wind["mtu_utc"] + timedelta(hours=7) - wind["issued_utc"]).dt.days
    errors = (wind["value"] - wind["mtu_utc"].map(true)).groupby(lead).std() / true.std()
    assert 0.1 < errors[1] < 0.3 < errors[3] < errors[8]
    assert errors[8] > 0.7
    assert wind["issued_utc"].max() < day_start(month.days[-1])
    assert wind["mtu_utc"].max() == day_hours(month.days[-1] + timedelta(7))[-1]


@pytest.mark.parametrize(("start", "units"), [(FIRST_DAY, 24), (date(2025, 10, 1), 96)])
def test_the_shadow_prices_explain_the_auctions_spreads(start, units):
    auction = tiny(Scenario(has_auction=True), start=start).auction
    active = auction.active_constraints.merge(auction.alpha_factors)
    prices = auction.day_ahead_prices.pivot(index="mtu_utc", columns="zone", values="price_eur_mwh")
    weights = active["shadow_price_eur_mw"] / active["alpha"]
    costs = active[PTDF_COLUMNS].mul(weights, axis=0).groupby(active["mtu_utc"]).sum()
    assert len(prices) == units
    assert np.ptp(prices.to_numpy(), axis=1).mean() > 5
    assert active["alpha"].min() < 0.99
    at_the_slack = prices.to_numpy() + costs.reindex(prices.index, fill_value=0.0).to_numpy()
    assert np.ptp(at_the_slack, axis=1).max() < 0.02


def test_the_cleared_positions_balance_within_jaos_limits():
    auction = tiny(Scenario(has_auction=True)).auction
    rows = auction.net_positions.merge(auction.max_net_positions)
    assert rows.groupby("mtu_utc")["net_position_mw"].sum().abs().max() < 1
    assert rows["net_position_mw"].between(rows["min_mw"] - 1, rows["max_mw"] + 1).all()
    allocated = auction.long_term_allocations.merge(auction.max_exchanges)
    assert (allocated["exchange_mw"] >= allocated["capacity_mw"]).all()
