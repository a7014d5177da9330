from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from recon_core.errors import ModelError
from recon_core.evaluation import evaluate as evaluation
from recon_core.evaluation.baselines import line_mean
from recon_core.evaluation.evaluate import Plan, evaluate
from recon_core.evaluation.splits import SPLITS, Places
from recon_core.identity import with_keys
from recon_core.markets import MARKETS
from recon_core.settings import PRESETS, PRIORS_ALONE
from recon_core.simulation.evidence import public_evidence
from recon_core.simulation.hubs import HUB_NAMES
from recon_core.simulation.market import simulate
from recon_core.simulation.scenario import Scenario
from recon_core.simulation.sizes import SIZES
from tests.support.simulated import FIRST_DAY, tiny_evidence, tiny_market

MODELS = {name: replace(preset, cycles=1) for name, preset in PRESETS.items()}
MODELS["priors"] = PRIORS_ALONE
PRIORS = {"priors": PRIORS_ALONE}


@pytest.fixture(scope="module")
def found():
    return evaluate(tiny_evidence(days=1), Plan(["rows", "hours"], MODELS, scored_days=1))


@pytest.fixture
def calls(monkeypatch):
    """The arguments of each call to the engine, for which the line mean answers."""
    seen = {"calibrate": [], "predict": []}

    def predict(evidence, calibration, query, *_, **__):
        seen["predict"].append((evidence, query))
        return line_mean(network_rows(evidence), with_keys(query))

    monkeypatch.setattr(evaluation, "calibrate", lambda given, _: seen["calibrate"].append(given))
    monkeypatch.setattr(evaluation, "predict", predict)
    monkeypatch.setattr(evaluation, "fit_day", lambda *_: None)
    monkeypatch.setattr(evaluation, "complete_day", lambda shown, *_: shown.constraints)
    return seen


def network_rows(evidence):
    return evidence.constraints[evidence.constraints["is_network"]].reset_index(drop=True)


def fold_of(split, evidence):
    places = Places.of(network_rows(evidence), evidence.matches)
    return SPLITS[split].draw(places, np.random.default_rng(0))


def test_the_papers_table_has_every_split_sample_model_and_quantity(found):
    table = found.scores.query("quantity in ['ptdf', 'fref_mw', 'ram_mw']")
    table = table.set_index(["split", "sample", "model", "quantity"])
    assert table.index.is_unique
    assert table.groupby("sample").size().to_dict() == {"test": 2 * 5 * 3, "train": 2 * 4 * 3}
    assert table.filter(like="error").notna().all(axis=None)
    assert (table.xs("line_mean", level="model")["error_of_line_mean_pct"] == 100).all()
    assert (table.xs("paper", level="model")["absolute_error"] > 0).all()
    has_coverage = table.index[table["coverage_pct"].between(0, 100)]
    assert set(has_coverage.droplevel(["split", "quantity"])) == {("test", m) for m in MODELS}
    assert len(has_coverage) == 2 * 3 * 3


def test_fitting_beats_the_priors_and_the_line_mean(found):
    errors = found.scores.query("sample == 'test' and not quantity.str.startswith('ptdf_')").pivot(
        index=["split", "quantity"], columns="model", values="absolute_error"
    )
    assert (errors["default"] < errors[["priors", "line_mean"]].min(axis=1)).all()
    assert (errors["paper"] < errors["line_mean"]).xs("ptdf", level="quantity").all()


def test_elements_are_scored_on_the_same_hidden_rows(found):
    counts = found.element_scores.query("quantity == 'ram_mw'").groupby(["split", "model"])
    scores = found.scores.query("sample == 'test' and quantity == 'ram_mw' and model in @MODELS")
    expected = scores.set_index(["split", "model"])["row_count"]
    assert counts["row_count"].sum().to_dict() == expected.to_dict()


def test_virtual_hubs_are_scored_together_and_one_by_one(found):
    hubs = [f"ptdf_{hub}" for hub in HUB_NAMES]
    own = found.scores.query("split == 'rows' and sample == 'test' and model == 'default'")
    errors = own.set_index("quantity")["absolute_error"]
    assert errors["hub_ptdf"] == pytest.approx(errors[hubs].mean())
    assert set(hubs) < set(found.element_scores["quantity"])


@pytest.mark.parametrize("split", ["rows", "hours", "pairs", "gaps", "ahead", "days", "domains"])
def test_nothing_hidden_reaches_the_engine(split, calls):
    hours = tiny_evidence().constraints[["mtu_utc"]].drop_duplicates()
    evidence = replace(tiny_evidence(), whole_hours=hours, topology=hours)
    rows, fold = network_rows(evidence), fold_of(split, evidence)
    evaluate(evidence, Plan([split], PRIORS, scored_days=1))
    (calibrated,) = calls["calibrate"]
    ((shown, query),) = calls["predict"]
    for given, kept in ((calibrated, ~fold.hidden & ~fold.late), (shown, ~fold.hidden)):
        pd.testing.assert_frame_equal(network_rows(given), rows[kept].reset_index(drop=True))
        assert set(given.constraints["mtu_utc"]) == set(rows["mtu_utc"][kept])
        assert set(given.matches.elements["element_key"]) == set(rows["element_key"][kept])
        whole = set() if given.whole_hours is None else set(given.whole_hours["mtu_utc"])
        assert whole == set(hours["mtu_utc"]) - set(rows["mtu_utc"][~kept])
        assert given.topology is None
    assert query.select_dtypes("number").empty


@pytest.mark.parametrize(
    ("market", "split", "known_hours"),
    [
        ("core", "ahead", 32),
        ("core", "days", 24),
        ("core", "domains", 48),
        ("core-intraday", "ahead", 48),
    ],
)
def test_the_d2cf_is_hidden_where_it_was_not_out(market, split, known_hours, calls):
    evaluate(replace(tiny_evidence(), market=MARKETS[market]), Plan([split], PRIORS, 1))
    for given in (calls["calibrate"][0], calls["predict"][0][0]):
        assert given.reference["mtu_utc"].nunique() == known_hours


def test_later_days_see_no_later_outage_listing_and_no_later_prior(calls):
    days = tiny_market().days
    published = pd.to_datetime(["2025-01-13T09:00Z", None, "2025-01-13T10:00Z"])
    outages = pd.DataFrame({"outage_id": ["early", "undated", "late"], "published_utc": published})
    priors = pd.DataFrame({"delivery_date": days, "gsk": [0.1, 0.9]})
    evidence = replace(tiny_evidence(), outages=outages, gsk_priors=priors)
    evaluate(evidence, Plan(["days"], PRIORS, scored_days=1))
    shown = calls["predict"][0][0]
    assert list(shown.outages["outage_id"]) == ["early", "undated"]
    assert shown.gsk_priors.to_dict("list") == {"delivery_date": days, "gsk": [0.1, 0.1]}


def test_the_limits_of_a_later_day_are_scored_against_the_true_ones():
    scenario = Scenario(has_virtual_hubs=False, whole_from=FIRST_DAY)
    market = simulate(SIZES["tiny"], scenario=scenario)
    plan = Plan(["days"], {"default": MODELS["default"]}, scored_days=1)
    scores = evaluate(public_evidence(market), plan).scores
    limits = scores.query("quantity == 'limits_mw'").set_index("model")
    assert set(limits["row_count"]) == {24}
    assert limits.at["default", "error_of_mean_pct"] < 30

    true = []
    for _, rows in market.published.groupby("mtu_utc"):
        domain = rows.filter(like="ptdf_"), rows["ram_mw"], np.ones((1, 5)), [0], (None, None)
        true.append([linprog(aim, *domain).fun for aim in np.vstack([np.eye(5), -np.eye(5)])])
    expected = np.abs(np.array(true[24:]) - true[23]).mean()
    assert limits.at["nearest_hour", "absolute_error"] == pytest.approx(expected)


def test_changing_the_hidden_rows_changes_no_answer():
    evidence = tiny_evidence(days=1)
    rows, hidden = network_rows(evidence), fold_of("rows", evidence).hidden
    spoilt = rows.copy()
    spoilt.loc[hidden, rows.select_dtypes("float").columns] *= 3
    plan = Plan(["rows"], {"default": MODELS["default"]}, scored_days=1)
    before, after = (
        evaluate(replace(evidence, constraints=r), plan).scores for r in (rows, spoilt)
    )
    is_train = before["sample"] == "train"
    pd.testing.assert_frame_equal(before[is_train], after[is_train])
    assert before["interval_width"].equals(after["interval_width"])
    assert (after["absolute_error"] > before["absolute_error"])[~is_train].all()


def test_rows_that_all_say_direct_are_scored_in_their_true_direction(calls):
    stated = tiny_evidence(days=1)
    unstated = replace(
        stated, market=MARKETS["cwe"], constraints=stated.constraints.assign(direction="DIRECT")
    )
    plan = Plan(["rows"], PRIORS, scored_days=1)
    scores, expected = (
        evaluate(e, plan).scores.query("quantity in ['ptdf', 'fref_mw']")
        for e in (unstated, stated)
    )
    assert scores["absolute_error"].tolist() == pytest.approx(expected["absolute_error"].tolist())


def test_only_a_sample_of_days_is_scored(calls):
    scores = evaluate(tiny_evidence(), Plan(["gaps"], PRIORS, scored_days=1)).scores
    assert set(scores["day_count"]) == {1}
    assert calls["calibrate"][0].constraints["mtu_utc"].nunique() == 48


def test_a_full_domain_is_fitted_on_its_presolved_rows(calls):
    full = tiny_market().truth(FIRST_DAY)
    evidence = replace(tiny_evidence(), constraints=full)
    scores = evaluate(evidence, Plan(["presolved"], PRIORS, scored_days=1)).scores
    assert set(scores["row_count"]) == {(~full["presolved"]).sum()}
    assert calls["calibrate"][0].constraints["presolved"].all()


def test_a_split_that_hides_nothing_is_left_out_and_refused_alone(calls):
    evidence = tiny_evidence(days=1)
    scores = evaluate(evidence, Plan(["presolved", "pairs"], PRIORS, scored_days=1)).scores
    assert set(scores["split"]) == {"pairs"}
    with pytest.raises(ModelError, match="presolved split needs the full domain"):
        evaluate(evidence, Plan(["presolved"], PRIORS, scored_days=1))
