"""The settings of the fit."""

from dataclasses import fields, replace
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt

from orchestration.home.settings.section import Section, one_of
from recon_core.settings import PRESETS, ModelSettings, SolverName

_Hours = Annotated[int, Field(ge=1, le=24)]


class ModelSection(Section):
    """The fit. What is not set here follows the preset."""

    preset: Annotated[str, AfterValidator(one_of(PRESETS))] = "default"
    """default, or paper for the method as it was published."""

    calibration_days: PositiveInt = 28
    """A calibration reads this many of the latest days that have constraints."""

    calibration_rows: PositiveInt = 500_000
    """A calibration reads fewer days, down to one, if they would hold more rows than this."""

    renew_after_days: PositiveInt = 30
    """A calibration is stale once the constraints reach this many days past its last one."""

    known_for_days: PositiveInt = 365
    """A day is completed for the pairs that were published within this many days of it."""

    solver: SolverName = "auto"
    """mosek, piqp, or auto for MOSEK where it is licensed and PIQP elsewhere."""

    topology: Literal["inferred", "listed"] | None = None
    """inferred finds outages and splits from the rows too. listed takes listed outages alone."""

    cycles: PositiveInt | None = None
    """Most cycles of the alternating minimisation."""

    time_limit_s: PositiveFloat | None = None
    """A calibration starts no further cycle after this many seconds."""

    nearest_buses: PositiveInt | None = None
    """Number of buses at which a plant may inject."""

    gsk_window_hours: _Hours | None = None
    """Hours for which the GSKs stay the same."""

    angle_window_hours: _Hours | None = None
    """Hours for which the phase angles stay the same."""

    gsk_min: Annotated[float, Field(le=0)] | None = None
    """Lower bound of a plant's GSK."""

    gsk_max: PositiveFloat | None = None
    """Upper bound of a plant's GSK."""

    seed: Annotated[int, Field(ge=0)] | None = None
    """Seed of the fit's random choices."""

    variance_rows: Annotated[int, Field(ge=50)] | None = None
    """Rows in each of the samples from which the variances of the errors are learnt."""

    def with_preset(self, preset: str) -> "ModelSection":
        return self.model_copy(update={"preset": preset})

    def resolved(self) -> ModelSettings:
        """The preset, with what is set here in place of its own values."""
        chosen = self.model_dump(include={f.name for f in fields(ModelSettings)}, exclude_none=True)
        return replace(PRESETS[self.preset], **chosen)
