"""The asset graph of a home, and the jobs that run parts of it."""

from collections.abc import Callable
from typing import Any

import dagster as dg

from orchestration.defs.intake import imported_specs, intake_asset
from orchestration.defs.resource import home_resource
from orchestration.defs.step_assets import asset_keys, step_asset
from orchestration.home.folder import Home
from orchestration.pipeline.plan import Run
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import all_steps
from orchestration.steps.days import COMPLETE_DAYS
from warehouse.tables.bookkeeping import RAW_FILES

INTAKE_JOB = dg.define_asset_job(
    "take_in", [RAW_FILES.name], description="Download the days that are due, or import files."
)
UPDATE_JOB = dg.define_asset_job(
    "update",
    [key for step in all_steps() for key in asset_keys(step)],
    description="Everything that is computed. Commands and the sensor run the part that is due.",
)
RECALIBRATE_JOB = dg.define_asset_job(
    "recalibrate",
    [*asset_keys(CALIBRATE), *asset_keys(COMPLETE_DAYS)],
    description="Calibrate again from the stored values, then fit and complete the chosen days.",
)


def graph_definitions(
    open_home: Callable[[], Home], on_intake: Callable[[Any], None] = lambda outcome: None
) -> dg.Definitions:
    return dg.Definitions(
        assets=[intake_asset(on_intake), *imported_specs(), *map(step_asset, all_steps())],
        jobs=[INTAKE_JOB, UPDATE_JOB, RECALIBRATE_JOB],
        resources={"home": home_resource(open_home)},
        # One process writes. Days are spread over processes by Flowrecon's own executor.
        executor=dg.in_process_executor,
    )


def selection_of(run: Run) -> list[dg.AssetKey]:
    return [dg.AssetKey(key) for step in run.steps for key in asset_keys(step)]


def tags_of(run: Run) -> dict[str, str]:
    if run.days is None:
        return {}
    return {
        "dagster/asset_partition_range_start": run.days[0].isoformat(),
        "dagster/asset_partition_range_end": run.days[1].isoformat(),
    }
