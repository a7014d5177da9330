"""The settings of the GSK priors."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat

from orchestration.home.settings.section import Section
from recon_core.scr.priors import ScrSettings


class PriorsSection(Section):
    """The regression of unit output that gives the GSK priors."""

    window_days: Annotated[int, Field(ge=7, le=3660)] = ScrSettings.window_days
    """A day's regression reads this many days before it."""

    threshold: NonNegativeFloat = ScrSettings.threshold
    """A plant's slope, in MW for each MW of net position, counts as zero up to this value."""
