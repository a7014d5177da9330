from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.delivery import day_hours, day_start
from recon_core.forecast.issue import issue
from recon_core.forecast.learning import learn
from recon_core.forecast.scores import score_day, with_published
from recon_core.forecast.stages import publication_time
from recon_core.forecast.weather import ZonalForecasts
from recon_core.markets import MARKETS
from recon_core.simulation.market import simulate
from recon_core.simulation.publication import MARKET
from recon_core.simulation.sizes import SIZES
from tests.support.forecasts import (
    DAYS,
    WHOLE,
    as_bytes,
    days_of,
    forecast_after,
    market_with_outage,
    sources_of,
    sources_of_outage,
)

EVE, OUT, BACK = DAYS[8], DAYS[9], DAYS[11]
NO_WEATHER = ZonalForecasts.of(None)


@pytest.fixture(scope="module")
def sources():
    return sources_of_outage()


@pytest.fixture(scope="module")
def usual(sources):
    return forecast_after(sources, EVE, [OUT])


@pytest.fixture(scope="module")
def unlisted(sources):
    return forecast_after(replace(sources, outages=None), EVE, [OUT])


def scores(found, truth):
    limits = with_published(found.limits, truth)
    return {s["quantity"]: s for s in score_day(found.constraints, limits, truth, [truth, truth])}


def repeated_hour(days, columns=()):
    """One published hour with its RAM and PTDFs alone, at every hour of some days."""
    rows = market_with_outage().published
    kept = rows.filter(regex="^ptdf_|_key$|name$|^(tso|direction|is_network|presolved|ram_mw)$")
    hour = kept.join(rows[list(columns)])[rows["mtu_utc"] == rows["mtu_utc"].min()]
    hours = day_hours(days[0]).append([day_hours(day) for day in days[1:]])
    return hours.to_frame(index=False).merge(hour, how="cross")


def from_rows(sources, rows, zonal=NO_WEATHER, market=MARKET):
    return replace(sources, days=days_of(rows, market=market), outages=None, zonal=zonal)


def test_an_hour_that_is_moved_nowhere_has_its_published_rows_and_limits(sources):
    model = learn(sources.known(None), [DAYS[-1] + timedelta(1)])
    history, day = model.history, sources.days[10]
    hours = history.hours_of(day)
    domains = model.sampler.domains(model.sampler.staying(hours))
    rows, place = history.rows_of(hours)
    published = place, history.constraint[rows]
    np.testing.assert_allclose(domains.ram_mw[published], day.rows["ram_mw"], atol=1e-6)
    np.testing.assert_allclose(domains.ptdf[published], day.ptdf(history.trade.hubs), atol=1e-9)
    assert len(history.constraints) > 1.5 * len(rows) / len(hours)
    limits = model.sampler.limits(domains, with_exchanges=True)[0].values
    np.testing.assert_allclose(limits, day.limits_mw(history.trade), atol=0.5)


def test_a_planned_outage_moves_the_rows_before_it_is_published(sources, usual, unlisted):
    ours, blind = (scores(found, sources.days[9]) for found in (usual, unlisted))
    assert ours["ptdf"]["error"] < 0.4 * blind["ptdf"]["error"]
    assert ours["limits"]["error"] < 0.7 * blind["limits"]["error"]
    (eic,) = set(sources.outages["eic"])
    assert eic in set(unlisted.constraints["cne_eic"])
    assert not usual.constraints.query("cne_eic == @eic")["is_monitored"].any()


def test_the_causes_name_the_line_and_add_up(sources, usual):
    (name,) = set(sources.outages["name"])
    assert set(usual.causes.query("cause == 'outages'")["detail"]) == {f"{name} goes out"}
    back = forecast_after(sources, DAYS[10], [BACK]).causes
    assert set(back.query("cause == 'outages'")["detail"]) == {f"{name} comes back"}
    largest = usual.limits.query("kind == 'max_net_position'").groupby("hub")
    change = largest["limit_mw"].mean() - largest["last_day_mw"].mean()
    np.testing.assert_allclose(usual.causes.groupby("zone")["max_change_mw"].sum(), change, atol=1)


def test_an_unlisted_outage_of_the_last_day_is_named_as_it_fades(sources):
    seen = pd.DataFrame({"mtu_utc": day_hours(OUT), "switch_id": "b", "kind": "outage"})
    found = forecast_after(
        replace(sources, outages=None), OUT, [BACK], unlisted=seen.assign(name="A - B")
    )
    details = set(found.causes.query("cause == 'usual'")["detail"])
    assert details == {"the unlisted outage of A - B may end"}


def test_a_further_outage_does_what_the_listed_one_does(sources, usual, unlisted):
    branches = sources.model.grid.branches
    further = list(branches["branch_id"][branches["eic"].isin(sources.outages["eic"])])
    asked = forecast_after(replace(sources, outages=None), EVE, [OUT], further=further)
    np.testing.assert_allclose(asked.limits["limit_mw"], usual.limits["limit_mw"], atol=0.2)
    before = asked.limits["without_outage_mw"]
    np.testing.assert_allclose(before, unlisted.limits["limit_mw"], atol=0.2)
    assert asked.causes.query("cause == 'further_outage'")["max_change_mw"].abs().max() > 100


def test_a_listed_line_that_keeps_being_published_is_in_service(sources, unlisted):
    since_long = sources.outages.assign(start_utc=day_start(DAYS[0]))
    found = forecast_after(replace(sources, outages=since_long), EVE, [OUT])
    pd.testing.assert_frame_equal(found.limits, unlisted.limits)


def test_nothing_later_than_the_time_of_issue_changes_a_byte(sources, usual):
    market, as_of = market_with_outage(), publication_time(EVE, MARKET)
    rows, zonal = market.published, market.zonal_forecasts
    is_later = rows["mtu_utc"] >= day_start(OUT)
    rows = rows.assign(
        ram_mw=rows["ram_mw"].mask(is_later, 7.0),
        element_key=rows["element_key"].mask(is_later, "new|" + rows["element_key"]),
    )
    is_later = zonal["issued_utc"] > as_of
    zonal = pd.concat([zonal[~is_later], zonal[is_later].assign(value=0.0, zone="AA")])
    soon = as_of + pd.Timedelta(seconds=1)
    cancelled = sources.outages.assign(revision=99, is_cancelled=True, published_utc=soon)
    forced = sources.outages.assign(
        outage_id="x", eic=rows["cne_eic"].iloc[0], is_planned=False, published_utc=None
    ).astype(sources.outages.dtypes)
    days = [*days_of(rows), *days_of(market.stage("initial", [OUT]), "initial")]
    changed = replace(
        sources,
        days=sorted(days, key=lambda day: day.day),
        outages=pd.concat([sources.outages, cancelled, forced], ignore_index=True),
        zonal=ZonalForecasts.of(zonal),
    )
    assert as_bytes(forecast_after(changed, EVE, [OUT])) == as_bytes(usual)
    assert not issue(changed.known(soon), [OUT], as_of).limits.equals(usual.limits)


def test_tomorrow_rests_on_the_latest_stage_that_is_out(sources, unlisted):
    market = market_with_outage()
    stages = [
        day
        for stage in ("initial", "prefinal")
        for day in days_of(market.stage(stage, DAYS[2:10]), stage)
    ]
    days = sorted([*sources.days, *stages], key=lambda day: day.day)
    errors = {None: scores(unlisted, sources.days[9])["limits"]["error"]}
    for stage in ("initial", "prefinal"):
        as_of = publication_time(OUT, MARKET, stage)
        found = issue(replace(sources, days=days, outages=None).known(as_of), [OUT], as_of)
        assert set(found.limits["stage"]) == {stage}
        errors[stage] = scores(found, sources.days[9])["limits"]["error"]
    assert errors["initial"] < 0.7 * errors[None]
    assert errors["prefinal"] < 0.1 * errors[None]


def test_a_stage_is_not_learnt_from_as_a_final_domain(sources):
    rows = repeated_hour(DAYS[:9])
    early = repeated_hour(DAYS[:10]).eval("ram_mw = ram_mw / 2")
    final = from_rows(sources, rows)
    both = replace(
        final, days=sorted([*final.days, *days_of(early, "initial")], key=lambda d: d.day)
    )
    limits = issue(both.known(None), DAYS[9:11], day_start(OUT)).limits
    assert list(limits.drop_duplicates("delivery_date")["stage"].notna()) == [True, False]
    np.testing.assert_allclose(limits["limit_mw"], limits["last_day_mw"], rtol=0.01)


def test_the_effect_of_wind_is_learnt_from_the_history(sources):
    rows = repeated_hour(DAYS)
    hours = pd.DatetimeIndex(rows["mtu_utc"].unique())
    wind = pd.Series(5000 + 3000 * np.sin(np.arange(len(hours)) / 11), hours)
    loading = (rows["ptdf_DE"] - rows["ptdf_FR"]) * rows["is_network"]
    rows["ram_mw"] += 1000 - 0.3 * loading * rows["mtu_utc"].map(wind)
    zonal = (
        wind.rename_axis("mtu_utc").reset_index(name="value").assign(zone="DE", series="wind_mw")
    )
    zonal = ZonalForecasts.of(zonal.assign(issued_utc=hours.floor("D") - pd.Timedelta(days=3)))
    truth = days_of(rows)[-1]
    ours, blind = (
        forecast_after(from_rows(sources, rows, given), DAYS[-2], DAYS[-1:])
        for given in (zonal, NO_WEATHER)
    )
    assert scores(ours, truth)["ram"]["error"] < 0.25 * scores(blind, truth)["ram"]["error"]
    assert ours.causes.query("cause == 'weather'")["detail"].str.match(r"DE wind [-+]").all()


def test_the_hour_and_the_kind_of_day_count(sources):
    rows = repeated_hour([DAYS[0] + timedelta(n) for n in range(-9, 12)])
    local = rows["mtu_utc"].dt.tz_convert("Europe/Brussels").dt
    rows["ram_mw"] += rows["is_network"] * (200 * (local.dayofweek >= 5) + 10 * local.hour)
    days = [date(2025, 1, 26), date(2025, 1, 27)]
    found = forecast_after(from_rows(sources, rows), DAYS[11], days).constraints.query("is_network")
    local = found["mtu_utc"].dt.tz_convert("Europe/Brussels").dt
    ram = found.groupby([local.day, local.hour])["ram_mw"].mean()
    assert ram[26, 12] - ram[27, 12] == pytest.approx(200, abs=80)
    assert ram[27, 18] - ram[27, 6] == pytest.approx(120, abs=20)


def test_one_days_validation_adjustment_is_not_expected_again(sources):
    rows = repeated_hour(DAYS[:2], ["iva_mw"])
    is_cut = rows["is_network"] & (rows["mtu_utc"] >= day_start(DAYS[1]))
    rows["iva_mw"] = is_cut * rows["ram_mw"] / 2
    rows["ram_mw"] -= rows["iva_mw"]
    given = from_rows(sources, rows)
    limits = with_published(forecast_after(given, DAYS[1], DAYS[2:3]).limits, given.days[0])
    first_day = given.days[0].limits_mw(given.days[0].trade)[:, :10].ravel()
    np.testing.assert_allclose(limits["limit_mw"], first_day, atol=1)


@pytest.mark.parametrize(
    ("last", "falls"),
    [(date(2025, 3, 14), True), (date(2025, 3, 18), True), (date(2025, 3, 22), False)],
)
def test_ratings_move_to_the_season_once(last, falls):
    scenario = replace(WHOLE, has_seasons=True)
    market = simulate(SIZES["tiny"], start=last - timedelta(2), days=3, scenario=scenario)
    day = date(2025, 3, 30)
    found = forecast_after(sources_of(market), last, [day])
    key = ["element_key", "contingency_key", "direction"]
    rows = found.constraints.merge(market.truth(day), on=[*key, "mtu_utc"], suffixes=("", "_true"))
    assert (rows["fmax_type"] == "SEASONAL").any()
    np.testing.assert_allclose(rows["fmax_mw"], rows["fmax_mw_true"], rtol=0.01)
    assert ("seasonal ratings fall" in set(found.causes["detail"])) == falls
    assert found.limits["mtu_utc"].nunique() == 23


def test_a_single_hour_gives_its_own_domain_with_a_wide_interval(sources):
    rows = repeated_hour(DAYS[:1])
    given = from_rows(sources, rows[rows["mtu_utc"] == rows["mtu_utc"].min()])
    limits = forecast_after(given, DAYS[0], [date(2025, 10, 26)]).limits
    assert limits["mtu_utc"].nunique() == 25
    np.testing.assert_allclose(limits["limit_mw"], limits["last_day_mw"], atol=1)
    assert ((limits["high_mw"] - limits["low_mw"]) / limits["limit_mw"].abs()).median() > 0.3


def test_a_domain_that_is_open_has_rows_and_no_limits(sources):
    rows = repeated_hour(DAYS[:2]).groupby("mtu_utc").head(1)
    found = forecast_after(from_rows(sources, rows), DAYS[1], DAYS[2:3])
    np.testing.assert_allclose(found.constraints["ram_mw"], rows["ram_mw"].iloc[0], atol=0.1)
    assert found.limits.query("kind != 'max_exchange'")["limit_mw"].isna().all()


def test_a_day_that_is_not_whole_gives_way_to_those_that_are(sources):
    rows = repeated_hour(DAYS[:8])
    is_thin = rows["mtu_utc"].isin(day_hours(DAYS[6]))
    is_missing = is_thin & ~rows["is_network"]
    rows["ram_mw"] = rows["ram_mw"].where(rows["is_network"], 500.0)
    given = from_rows(sources, rows[~is_missing])
    days = [replace(day, whole_hours=rows["mtu_utc"][~is_thin]) for day in given.days]
    told, untold = (
        forecast_after(own, DAYS[7], DAYS[8:9]).limits.eval("low_mw / last_day_mw").max()
        for own in (replace(given, days=days), given)
    )
    assert told < 1.2 < untold


def test_intraday_rows_may_have_a_negative_ram_and_no_direction(sources):
    rows = repeated_hour(DAYS[:2]).assign(direction=None)
    rows["ram_mw"] -= 9000 * (rows["ptdf_DE"] - rows["ptdf_FR"])
    assert (rows["ram_mw"] < 0).any()
    given = from_rows(sources, rows, market=MARKETS["core-intraday"])
    found = forecast_after(given, DAYS[1], DAYS[2:3])
    assert found.constraints["ram_mw"].min() == pytest.approx(rows["ram_mw"].min(), abs=0.1)
    np.testing.assert_allclose(found.limits["limit_mw"], found.limits["last_day_mw"], atol=1)


def test_rows_and_limits_are_consistent(usual):
    rows, limits = usual.constraints, usual.limits
    assert (rows["ram_low_mw"] <= rows["ram_mw"]).all()
    assert (rows["ram_mw"] <= rows["ram_high_mw"]).all()
    assert limits.eval("low_mw <= limit_mw <= high_mw").all()
    assert rows["binding_probability"].between(0, 1).all()
    # A vertex of a domain in four dimensions takes four rows.
    assert rows.groupby("mtu_utc")["binding_probability"].sum().min() >= 5
    assert limits.query("kind == 'min_net_position' and hub == 'BE'")["low_mw"].min() >= -4000
    assert limits.groupby("kind").size().to_dict() == {
        "max_exchange": 24 * 20,
        "max_net_position": 24 * 5,
        "min_net_position": 24 * 5,
    }
