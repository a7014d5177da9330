from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.evaluation import evaluate as evaluation
from recon_core.evaluation.baselines import line_mean
from recon_core.evaluation.evaluate import Plan, evaluate
from recon_core.evaluation.splits import SPLITS, Places
from recon_core.identity import with_keys
from recon_core.markets import MARKETS
from recon_core.settings import PRESETS, PRIORS_ALONE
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
        return line_mean(evidence.constraints, with_keys(query))

    monkeypatch.setattr(evaluation, "calibrate", lambda given, _: seen["calibrate"].append(given))
    monkeypatch.setattr(evaluation, "predict", predict)
    return seen


def network_rows(evidence):
    return evidence.constraints[evidence.constraints["is_network"]].reset_index(drop=True)


def fold_of(split, evidence):
    places = Places.of(network_rows(evidence), evidence.matches)
    return SPLITS[split].draw(places, np.random.default_rng(0))


def test_the_papers_table_has_every_split_sample_model_and_quantity(found):
    table = found.scores.set_index(["split", "sample", "model", "quantity"])
    assert table.index.is_unique
    assert table.groupby("sample").size().to_dict() == {"test": 2 * 5 * 3, "train": 2 * 4 * 3}
    assert table.filter(like="error").notna().all(axis=None)
    assert (table.xs("line_mean", level="model")["error_of_line_mean_pct"] == 100).all()
    assert (table.xs("paper", level="model")["absolute_error"] > 0).all()
    has_coverage = table.index[table["coverage_pct"].between(0, 100)]
    assert set(has_coverage.droplevel(["split", "quantity"])) == {("test", m) for m in MODELS}
    assert len(has_coverage) == 2 * 3 * 3


def test_fitting_beats_the_priors_and_the_line_mean(found):
    errors = found.scores.query("sample == 'test'").pivot(
        index=["split", "quantity"], columns="model", values="absolute_error"
    )
    assert (errors["default"] < errors[["priors", "line_mean"]].min(axis=1)).all()
    assert (errors["paper"] < errors["line_mean"]).xs("ptdf", level="quantity").all()


def test_elements_are_scored_on_the_same_hidden_rows(found):
    counts = found.element_scores.query("quantity == 'ram_mw'").groupby(["split", "model"])
    scores = found.scores.query("sample == 'test' and quantity == 'ram_mw' and model in @MODELS")
    expected = scores.set_index(["split", "model"])["row_count"]
    assert counts["row_count"].sum().to_dict() == expected.to_dict()


@pytest.mark.parametrize("split", ["rows", "hours", "pairs", "gaps", "ahead"])
def test_nothing_hidden_reaches_the_engine(split, calls):
    evidence = tiny_evidence(days=1)
    rows, fold = network_rows(evidence), fold_of(split, evidence)
    evaluate(evidence, Plan([split], PRIORS, scored_days=1))
    (calibrated,) = calls["calibrate"]
    ((shown, query),) = calls["predict"]
    for given, kept in ((calibrated, ~fold.hidden & ~fold.late), (shown, ~fold.hidden)):
        pd.testing.assert_frame_equal(given.constraints, rows[kept].reset_index(drop=True))
        assert set(given.matches.elements["element_key"]) == set(rows["element_key"][kept])
    assert query.select_dtypes("number").empty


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
        evaluate(e, plan).scores.query("quantity != 'ram_mw'") for e in (unstated, stated)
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
