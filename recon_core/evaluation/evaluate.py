"""Hide rows, fit each model on the rest, and score its answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd

from recon_core.arrays import Bools
from recon_core.completion.predict import predict
from recon_core.delivery import delivery_dates
from recon_core.errors import ModelError
from recon_core.evaluation.baselines import BASELINES
from recon_core.evaluation.measures import BENCHMARK, Comparison
from recon_core.evaluation.splits import SPLITS, Fold, Places
from recon_core.fit.calibrate import calibrate
from recon_core.fit.directions import element_directions
from recon_core.fit.observations import network_rows
from recon_core.frames import Evidence, Progress
from recon_core.grid.corrections import Corrections
from recon_core.grid.model import Matches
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


def evaluate(
    evidence: Evidence,
    plan: Plan,
    corrections: Corrections | None = None,
    progress: Progress = lambda *_: None,
) -> Evaluation:
    """Score the plan's models and the baselines. A split that the rows do not allow is left out."""
    rows = network_rows(evidence.constraints).reset_index(drop=True)
    # Early CWE rows say DIR both ways. A hidden row's true direction is part of the question.
    is_direct = element_directions(rows, evidence.market) > 0
    rows = rows.assign(direction=np.where(is_direct, "DIRECT", "OPPOSITE"))
    evidence = replace(evidence, constraints=rows)
    folds = _folds(evidence, plan)
    fits, fit_count = count(), len(folds) * len(plan.models)
    scores, element_scores = [], []
    for split, fold in folds.items():
        trial = _trial(evidence, fold, SPLITS[split].is_the_papers, plan)
        answers = {}
        for model, settings in plan.models.items():
            progress(f"Scoring {model} on {split}", next(fits), fit_count)
            answers[model] = _answer(trial, settings, corrections)
        for sample in trial.scored:
            comparison = _comparison(trial, sample, {m: a[sample] for m, a in answers.items()})
            scores.append(comparison.scores().assign(split=split, sample=sample))
            if sample == "test":
                element_scores += [
                    comparison.element_scores(model).assign(split=split) for model in plan.models
                ]
    progress("Scored", fit_count, fit_count)
    return Evaluation(*(pd.concat(parts, ignore_index=True) for parts in (scores, element_scores)))


def _folds(evidence: Evidence, plan: Plan) -> dict[str, Fold]:
    rows = evidence.constraints
    folds = {}
    if len(rows):
        places = Places.of(rows, evidence.matches)
        for split in plan.splits:
            fold = SPLITS[split].draw(places, np.random.default_rng(plan.seed))
            if fold.hidden.any() and not (fold.hidden | fold.late).all():
                folds[split] = fold
    if not folds:
        raise ModelError(
            f"There is nothing to score: {' or '.join(plan.splits)} cannot part the "
            f"{len(rows):,} published network rows into shown and hidden ones. Import more hours, "
            "or choose another split. The presolved split needs the full domain."
        )
    return folds


def _trial(evidence: Evidence, fold: Fold, scores_train: bool, plan: Plan) -> _Trial:
    rows, rng = evidence.constraints, np.random.default_rng(plan.seed)
    is_train = ~(fold.hidden | fold.late)
    days = delivery_dates(rows["mtu_utc"])
    is_sampled = days.isin(rng.permutation(days[fold.hidden].unique())[: plan.scored_days])
    scored = {"train": rows[is_train & is_sampled]} if scores_train else {}
    scored["test"] = rows[fold.hidden & is_sampled]
    return _Trial(
        calibrated=_only(evidence, is_train),
        shown=_only(evidence, ~fold.hidden),
        scored={
            sample: part.iloc[np.sort(rng.permutation(len(part))[:_MOST_SCORED_ROWS])]
            for sample, part in scored.items()
            if len(part)
        },
    )


def _only(evidence: Evidence, is_kept: Bools) -> Evidence:
    """The evidence as it would be had the other rows never been published."""
    rows = evidence.constraints[is_kept].reset_index(drop=True)
    elements, contingencies = evidence.matches.elements, evidence.matches.contingencies
    matches = Matches(
        elements[elements["element_key"].isin(rows["element_key"])],
        contingencies[contingencies["contingency_key"].isin(rows["contingency_key"])],
    )
    return replace(evidence, constraints=rows, matches=matches)


def _answer(
    trial: _Trial, settings: ModelSettings, corrections: Corrections | None
) -> dict[str, pd.DataFrame]:
    """A model's answers for each sample, from one calibration that starts from the priors."""
    calibration = calibrate(trial.calibrated, settings)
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
        answers = answers | {name: BASELINES[name](trial.shown.constraints, query)}
    return Comparison(truth, answers, trial.shown.market.zones, scores_intervals=is_hidden)
