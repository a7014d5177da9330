"""The settings of unattended operation."""

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from orchestration.settings.section import Section


class ScheduleSection(Section):
    """What `flowrecon ui` does by itself."""

    cron: str = "*/20 * * * *"
    """When to look whether a download is needed, in Brussels time. Read when the UI starts."""

    catch_up_days: PositiveInt = 90
    """How far back the schedule fetches days that were missed."""

    recalibrate: bool = False
    """Whether the sensor that recalibrates after a grid change starts switched on."""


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
