"""Dagster's storage inside a home."""

from pathlib import Path

import dagster as dg
from dagster._core.instance.ref import InstanceRef

from orchestration.defs.event_log import PooledEventLog
from orchestration.home.folder import Home
from warehouse.export.destination import whole_file

COMMAND_LINE_TAG = {"flowrecon/started_by": "command_line"}

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the file inside the package, and a checkout at its root.
_CONFIGURATIONS = (_PACKAGE / "dagster.yaml", _PACKAGE.parent / "dagster.yaml")


def open_instance(home: Home) -> dg.DagsterInstance:
    """The home's Dagster instance, governed by the configuration that Flowrecon ships."""
    shipped = next(path for path in _CONFIGURATIONS if path.exists()).read_bytes()
    own = home.dagster_storage / "dagster.yaml"
    if not own.exists() or own.read_bytes() != shipped:
        with whole_file(own) as draft:
            draft.write_bytes(shipped)
    pooled = {
        "module": PooledEventLog.__module__,
        "class": PooledEventLog.__name__,
        # Where Dagster puts it by default, so that the UI's processes share it.
        "config": {"base_dir": str(home.dagster_storage / "history" / "runs")},
    }
    overrides = {"event_log_storage": pooled}
    return dg.DagsterInstance.from_ref(
        InstanceRef.from_dir(str(home.dagster_storage), overrides=overrides)
    )


def close_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """Mark as failed the runs of commands that were killed. Call it with the home's lock held."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=COMMAND_LINE_TAG)):
        instance.report_run_failed(run, "The command was killed before the run ended.")


def close_served_runs(instance: dg.DagsterInstance) -> None:
    """The same for the runs that the UI's processes had begun. Call it while none of those runs."""
    status = dg.DagsterRunStatus
    begun = dg.RunsFilter(statuses=[status.STARTING, status.STARTED, status.CANCELING])
    for run in instance.get_runs(begun):
        if not COMMAND_LINE_TAG.items() <= run.tags.items():
            instance.report_run_failed(run, "`flowrecon ui` was stopped before the run ended.")
