"""Hide rows, fit each model on the rest, and score its answers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd

from recon_core.arrays import Bools
from recon_core.completion.day import complete_day
from recon_core.completion.predict import predict
from recon_core.delivery import delivery_dates
from recon_core.errors import ModelError
from recon_core.evaluation.baselines import BASELINES
from recon_core.evaluation.limits import LimitsTest
from recon_core.evaluation.measures import BENCHMARK, Comparison
from recon_core.evaluation.splits import SPLITS, Fold, Places, Split
from recon_core.evaluation.withholding import as_known_before, without_rows
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import fit_day
from recon_core.fit.directions import element_directions
from recon_core.fit.observations import network_rows
from recon_core.frames import Calibration, Evidence, Progress
from recon_core.grid.corrections import Corrections
from recon_core.settings import ModelSettings

# All that a model is told of a row that it must answer.
QUERY_COLUMNS = [
    *("mtu_utc", "tso", "cne_name", "cne_eic", "direction"),
    *("substation_from", "substation_to", "contingency_name", "contingency_eics"),
]
# More would cost time, and change no figure.
_MOST_SCORED_ROWS = 20_000


@dataclass(frozen=True)
class Plan:
    """What to score. Each split costs a calibration for each model, and a refit of at most
    ``scored_days`` days, drawn at random."""

    splits: Sequence[str]
    models: Mapping[str, ModelSettings]
    scored_days: int
    seed: int = 0


@dataclass(frozen=True)
class Evaluation:
    """`Comparison.scores` and `Comparison.element_scores`, for each split."""

    scores: pd.DataFrame
    element_scores: pd.DataFrame


@dataclass(frozen=True)
class _Trial:
    """One split's rows: those to calibrate on, those to refit on, and those to score."""

    calibrated: Evidence
    shown: Evidence
    scored: dict[str, pd.DataFrame]
    limits: LimitsTest | None


def evaluate(
    evidence: Evidence,
    plan: Plan,
    corrections: Corrections | None = None,
    progress: Progress = lambda *_: None,
) -> Evaluation:
    """Score the plan's models and the baselines. A split that the rows do not allow is left out."""
    evidence = _with_true_directions(evidence)
    folds = _folds(evidence, plan)
    fits, fit_count = count(), len(folds) * len(plan.models)
    scores, element_scores = [], []
    for split, fold in folds.items():
        trial = _trial(evidence, fold, SPLITS[split], plan)
        answers, limits = {}, {}
        for model, settings in plan.models.items():
            progress(f"Scoring {model} on {split}", next(fits), fit_count)
            calibration = calibrate(trial.calibrated, settings)
            answers[model] = _answer(trial, calibration, settings, corrections)
            if trial.limits:
                days = _completed_days(trial.shown, trial.limits, calibration, settings)
                limits[model] = trial.limits.answer(days)
        for sample in trial.scored:
            comparison = _comparison(trial, sample, {m: a[sample] for m, a in answers.items()})
            scores.append(comparison.scores().assign(split=split, sample=sample))
            if sample == "test":
                element_scores += [
                    comparison.element_scores(model).assign(split=split) for model in plan.models
                ]
        if trial.limits:
            scores.append(trial.limits.scores(limits).assign(split=split, sample="test"))
    progress("Scored", fit_count, fit_count)
    return Evaluation(*(pd.concat(parts, ignore_index=True) for parts in (scores, element_scores)))


def _with_true_directions(evidence: Evidence) -> Evidence:
    """Early CWE rows say DIR both ways. A hidden row's true direction is part of the question."""
    rows = evidence.constraints.reset_index(drop=True)
    if len(lines := network_rows(rows)):
        is_direct = element_directions(lines, evidence.market) > 0
        rows = rows.astype({"direction": object})
        rows.loc[lines.index, "direction"] = np.where(is_direct, "DIRECT", "OPPOSITE")
    return replace(evidence, constraints=rows)


def _folds(evidence: Evidence, plan: Plan) -> dict[str, Fold]:
    """Each covers the network rows alone."""
    rows = network_rows(evidence.constraints)
    folds = {}
    if len(rows):
        places = Places.of(rows, evidence.matches)
        for split in plan.splits:
            fold = SPLITS[split].draw(places, np.random.default_rng(plan.seed))
            if fold.hidden.any() and not (fold.hidden | fold.late).all():
                folds[split] = fold
    if not folds:
        raise ModelError(
            f"There is nothing to score: {' or '.join(plan.splits)} cannot divide the "
            f"{len(rows):,} published network rows into shown and hidden ones. Import more hours, "
            "or choose another split. The days split needs two days, and the presolved split needs "
            "the full domain."
        )
    return folds


def _trial(evidence: Evidence, fold: Fold, split: Split, plan: Plan) -> _Trial:
    rows, rng = network_rows(evidence.constraints), np.random.default_rng(plan.seed)
    is_train = ~(fold.hidden | fold.late)
    days = delivery_dates(rows["mtu_utc"])
    is_sampled = days.isin(rng.permutation(days[fold.hidden].unique())[: plan.scored_days])
    scored = {"train": rows[is_train & is_sampled]} if split.is_the_papers else {}
    scored["test"] = rows[fold.hidden & is_sampled]

    def without(is_withheld: Bools) -> Evidence:
        rest = without_rows(evidence, evidence.constraints.index.isin(rows.index[is_withheld]))
        return as_known_before(rest, rows["mtu_utc"][fold.hidden]) if split.looks_ahead else rest

    shown, hours = without(fold.hidden), scored["test"]["mtu_utc"]
    return _Trial(
        calibrated=without(~is_train) if fold.late.any() else shown,
        shown=shown,
        limits=LimitsTest.of(evidence, shown, hours) if split.hides_domains else None,
        scored={
            sample: part.iloc[np.sort(rng.permutation(len(part))[:_MOST_SCORED_ROWS])]
            for sample, part in scored.items()
            if len(part)
        },
    )


def _completed_days(
    shown: Evidence, test: LimitsTest, calibration: Calibration, settings: ModelSettings
) -> Iterator[pd.DataFrame]:
    for day in delivery_dates(test.truth.index.to_series()).unique():
        yield complete_day(shown, calibration, fit_day(shown, calibration, day, settings), settings)


def _answer(
    trial: _Trial,
    calibration: Calibration,
    settings: ModelSettings,
    corrections: Corrections | None,
) -> dict[str, pd.DataFrame]:
    query = pd.concat(trial.scored)[QUERY_COLUMNS]
    asked = query.reset_index(drop=True)
    answers = predict(trial.shown, calibration, asked, settings, corrections, keep_published=False)
    samples = query.index.get_level_values(0)
    return {sample: answers[samples == sample] for sample in trial.scored}


def _comparison(trial: _Trial, sample: str, answers: dict[str, pd.DataFrame]) -> Comparison:
    """A fitted row is its own nearest hour, and its interval promises nothing."""
    truth, is_hidden = trial.scored[sample], sample == "test"
    query = truth[[*QUERY_COLUMNS, "element_key", "contingency_key"]]
    for name in BASELINES if is_hidden else [BENCHMARK]:
        answers = answers | {name: BASELINES[name](network_rows(trial.shown.constraints), query)}
    market = trial.shown.market
    return Comparison(
        truth, answers, market.zones, is_hidden, [h.name for h in market.virtual_hubs]
    )
