"""The settings of unattended operation."""

import re
from typing import Annotated

from pydantic import AfterValidator, NonNegativeFloat, PositiveFloat, PositiveInt

from orchestration.home.settings.section import Section


def _cron(text: str) -> str:
    if not re.fullmatch(r"([\d*,/-]+\s+){3}[\w*,/-]+\s+[\w*,/-]+", text):
        raise ValueError(f"'{text}' is no cron line. Give its five fields, such as '35 10 * * *'.")
    return text


class ScheduleSection(Section):
    """What `flowrecon ui` does by itself."""

    cron: Annotated[str, AfterValidator(_cron)] = "15,35,55 * * * *"
    """When to look whether a download is due, in Brussels time. Read when the UI starts."""

    catch_up_days: PositiveInt = 90
    """How far back the schedule fetches days that were missed."""

    recalibrate: bool = False
    """Whether the sensor that recalibrates after a grid change starts switched on."""

    recalibrated_days: PositiveInt = 28
    """How many of the latest days that sensor fits again."""

    kept_runs: PositiveInt = 500
    """How many of the latest runs, of commands too, Dagster keeps with their logs."""


class ExecutorSection(Section):
    """Where days are fitted. Only the process that hands them out writes to the warehouse."""

    workers: PositiveInt = 1
    """Number of days that this machine fits at once."""

    dask_address: str | None = None
    """A Dask scheduler, such as tcp://10.0.0.5:8786, whose workers fit the days instead."""

    dask_wait_s: PositiveFloat = 60.0
    """How long to wait for the scheduler to answer, and for it to have a worker."""


class WarehouseSection(Section):
    """The database."""

    wait_s: NonNegativeFloat = 60.0
    """How long to wait for another program that holds the database."""
