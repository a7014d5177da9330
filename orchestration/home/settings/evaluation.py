"""The settings of an evaluation."""

from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveInt

from orchestration.home.settings.section import Section, one_of
from recon_core.evaluation.splits import SPLITS
from recon_core.settings import PRESETS

PRIORS = "priors"
MODELS = (*PRESETS, PRIORS)

_Split = Annotated[str, AfterValidator(one_of(SPLITS))]
_Model = Annotated[str, AfterValidator(one_of(MODELS))]


class EvaluationSection(Section):
    """What `flowrecon evaluate` scores. Each split costs one calibration for each model."""

    splits: list[_Split] = Field(
        default=["rows", "hours", "pairs", "gaps", "days", "domains"], min_length=1
    )
    """Any of rows, hours, pairs, gaps, ahead, days, domains and presolved."""

    models: list[_Model] = Field(default=list(MODELS), min_length=1)
    """Any of default, paper and priors. The two baselines are always scored."""

    scored_days: PositiveInt = 7
    """Hidden rows are scored on at most this many days, drawn at random."""

    seed: NonNegativeInt = 0
    """Seed of the splits."""
