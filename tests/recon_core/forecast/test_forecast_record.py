from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.domain.samples import sampled_limits
from recon_core.domain.system import System
from recon_core.forecast.backtest import Replay, issue_times
from recon_core.forecast.calendar import kind_of_day
from recon_core.forecast.record import leaning
from recon_core.forecast.scores import by_lead, score_day, with_published
from recon_core.forecast.stages import publication_time
from recon_core.simulation.publication import MARKET
from tests.support.forecasts import DAYS, days_of, forecast_after, sources_of_outage
from tests.support.simulated import tiny_market

LAST = date(2025, 2, 28)


def record(model_error, last_day_error, half_width, days=28):
    rng, count = np.random.default_rng(1), 50 * days
    model, last_day, weekday = rng.normal(size=(3, count)) * [
        [model_error],
        [last_day_error],
        [900],
    ]
    return pd.DataFrame(
        {
            "delivery_date": np.repeat([LAST - timedelta(n) for n in range(days)], 50),
            "lead_days": 2,
            "stage": None,
            "published_mw": 0.0,
            "model_low_mw": model - half_width,
            "model_mw": model,
            "model_high_mw": model + half_width,
            "last_day_mw": last_day,
            "same_weekday_mw": weekday,
        }
    )


def test_the_forecast_leans_on_a_baseline_only_where_that_did_better():
    better = record(300, 30, 500)
    assert leaning(better, LAST, 2, None).weights == pytest.approx([0.875, 0])
    assert leaning(record(300, 30, 500, days=1), LAST, 2, None).weights[0] == pytest.approx(0.2)
    assert not leaning(record(30, 900, 50), LAST, 2, None).weights.any()
    for other in ((LAST, 3, None), (LAST, 2, "initial"), (LAST - timedelta(28), 2, None)):
        assert not leaning(better, *other).weights.any()


def test_the_record_widens_intervals_that_were_too_narrow():
    assert leaning(record(30, 900, 25), LAST, 2, None).width == pytest.approx(1.8, abs=0.15)
    assert leaning(record(30, 900, 49), LAST, 2, None).width == pytest.approx(1.0, abs=0.07)


def test_leaning_moves_both_the_limits_and_the_rows():
    sources, past = sources_of_outage(), record(300, 0, 500)
    past["delivery_date"] -= LAST - DAYS[5]
    plain, leant = (forecast_after(sources, DAYS[5], DAYS[7:8], record=r) for r in (None, past))
    assert leant.days["last_day_weight"].item() == 0.875
    copy = sources.days[5].rows.assign(mtu_utc=lambda rows: rows["mtu_utc"] + timedelta(2))

    def distances(found):
        rows = found.constraints.merge(
            copy, on=["mtu_utc", "element_key", "contingency_key", "direction"]
        )
        limits = found.limits["limit_mw"] - found.limits["last_day_mw"]
        return np.array([limits.abs().mean(), (rows["ram_mw_x"] - rows["ram_mw_y"]).abs().mean()])

    np.testing.assert_allclose(distances(leant), 0.125 * distances(plain), rtol=0.1)


def test_a_published_hours_limits_are_those_of_the_domain_with_virtual_hubs():
    day = days_of(tiny_market().truth(DAYS[0]).assign(presolved=True))[0]
    rows = tiny_market().published.query("~is_network and mtu_utc == @day.hours[0]")
    rows = pd.concat([day.rows[day.hour_of_row == 0].drop(columns="delivery_date"), rows])
    (hour,), system = days_of(rows), System.of(rows.reset_index(drop=True), MARKET)
    expected = sampled_limits(system)
    for (kind, hub, to_hub), value in zip(
        hour.trade.labels, hour.limits_mw(hour.trade)[0], strict=True
    ):
        if to_hub:
            wanted = expected.exchanges_mw[0, system.zones.index(hub), system.zones.index(to_hub)]
        else:
            wanted = getattr(expected, f"{kind[:3]}_mw")[0, system.hubs.index(hub)]
        assert value == pytest.approx(wanted, abs=0.01)


def test_scores_are_mean_absolute_errors_whatever_a_rows_direction_is_called():
    truth = sources_of_outage().days[3]
    rows = truth.rows.assign(direction=None, se_ptdf=0.0).eval("ram_mw = ram_mw + 10")
    rows = rows.assign(ram_low_mw=rows["ram_mw"] - 5, ram_high_mw=rows["ram_mw"] + 5)
    values = truth.limits_mw(truth.trade)[:, 0]
    limits = pd.DataFrame({"mtu_utc": truth.hours, "kind": "min_net_position", "hub": "AT"}).assign(
        limit_mw=values + 20,
        low_mw=values + np.resize([-1, 1], 24),
        high_mw=values + 50,
        last_day_mw=values - 30,
        same_weekday_mw=values + 40,
    )
    (other,) = days_of(truth.rows.eval("ram_mw = ram_mw - 25"))
    found = pd.DataFrame(score_day(rows, with_published(limits, truth), truth, [other, truth]))
    expected = [[0, 0, 0, 100, 100], [10, 25, 0, 0, 100], [20, 30, 40, 50, 100]]
    np.testing.assert_allclose(found.iloc[:, 2:], expected, atol=0.05)
    days = pd.concat([found.assign(delivery_date=1), found.assign(delivery_date=2, error=0.0)])
    total = by_lead(days.assign(lead_days=1, stage=None)).set_index("quantity")
    assert total.loc["ram", ["days", "error", "last_day_error"]].tolist() == [2, 5, 25]


def test_a_backtest_replays_the_forecast_at_each_lead():
    sources, replay = sources_of_outage(), Replay()
    times = list(issue_times(sources, DAYS[9], DAYS[9]))
    assert times == [(publication_time(day, MARKET), [DAYS[9]]) for day in DAYS[2:9]]
    replay.forecast(sources, times[4][0], [DAYS[9]])
    issued = forecast_after(sources, DAYS[6], [DAYS[9]]).limits.query("kind != 'max_exchange'")
    (replayed,) = replay.limits[DAYS[9]]
    pd.testing.assert_frame_equal(replayed[issued.columns], issued.reset_index(drop=True))
    assert {(score["lead_days"], score["quantity"]) for score in replay.scores} == {
        (3, quantity) for quantity in ("ptdf", "ram", "limits")
    }


def test_publication_times_follow_the_clock_in_brussels():
    assert publication_time(date(2025, 1, 14), MARKET) == pd.Timestamp("2025-01-13T09:30Z")
    assert publication_time(date(2025, 7, 2), MARKET, "initial") == pd.Timestamp(
        "2025-06-30T23:15Z"
    )


def test_holidays_are_days_off():
    days = [date(2025, 4, 21), date(2025, 5, 1), date(2025, 4, 22), date(2025, 4, 19)]
    assert [kind_of_day(day) for day in days] == ["holiday", "holiday", "working day", "Saturday"]
