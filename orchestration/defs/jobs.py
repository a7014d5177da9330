"""The asset graph of a home, and the jobs that run parts of it."""

from collections.abc import Callable

import dagster as dg

from orchestration.defs.intake import imported_specs, intake_asset
from orchestration.defs.resources import Command, HomeResource, downloader_resource
from orchestration.defs.source_assets import source_asset
from orchestration.defs.step_assets import asset_keys, step_asset
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.catalogue import SOURCES
from orchestration.ingestion.downloads.schedule import Batch
from orchestration.pipeline.plan import Run
from orchestration.steps.catalogue import RECALIBRATION, all_steps
from warehouse.tables.bookkeeping import RAW_FILES

INTAKE_JOB = dg.define_asset_job(
    "take_in", [RAW_FILES.name], description="Import files, or download all that is due in one go."
)
DOWNLOAD_JOB = dg.define_asset_job(
    "download",
    [source.name for source in SOURCES],
    description="Every source. `flowrecon run` and the schedule run those that are due.",
)
UPDATE_JOB = dg.define_asset_job(
    "update",
    [key for step in all_steps() for key in asset_keys(step)],
    description="Everything that is computed. Commands and the sensor run the part that is due.",
)
RECALIBRATE_JOB = dg.define_asset_job(
    "recalibrate",
    [key for step in RECALIBRATION for key in asset_keys(step)],
    description="Calibrate again from the stored values, then fit and complete the chosen days.",
)


def graph_definitions(
    open_home: Callable[[], Home], command: Command | None = None, served: Home | None = None
) -> dg.Definitions:
    """For a ``command`` in this process, or for the UI of the ``served`` home."""
    home = HomeResource(open_home=dg.ResourceDefinition.hardcoded_resource(open_home))
    return dg.Definitions(
        assets=[
            *(source_asset(source, command, served) for source in SOURCES),
            intake_asset(command),
            *imported_specs(),
            *map(step_asset, all_steps()),
        ],
        jobs=[INTAKE_JOB, DOWNLOAD_JOB, UPDATE_JOB, RECALIBRATE_JOB],
        resources={"home": home, "downloader": downloader_resource(command)},
        # One process writes. Days are spread over processes by Flowrecon's own executor.
        executor=dg.in_process_executor,
    )


def selection_of(run: Run | Batch) -> list[dg.AssetKey]:
    if isinstance(run, Batch):
        return [dg.AssetKey(source.name) for source in run.sources]
    return [dg.AssetKey(key) for step in run.steps for key in asset_keys(step)]


def console_config(level: str = "CRITICAL") -> dict[str, object]:
    """A run's log is in Dagster's storage. A copy on the console would only make `ui.log` grow."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}


def tags_of(run: Run | Batch) -> dict[str, str]:
    if run.days is None:
        return {}
    return {
        "dagster/asset_partition_range_start": run.days[0].isoformat(),
        "dagster/asset_partition_range_end": run.days[1].isoformat(),
    }
