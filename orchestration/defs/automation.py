"""What the daemon does by itself: a schedule that downloads, and sensors that compute."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import dagster as dg

from orchestration.defs import jobs, unattended
from orchestration.defs.step_assets import ONLY_IF_DUE_TAG
from orchestration.home.errors import USER_ERRORS
from orchestration.home.folder import Home
from orchestration.pipeline.plan import Run
from recon_core.delivery import MARKET_TIME_ZONE
from warehouse.ledger import checksum

_SECONDS_BETWEEN_LOOKS = 15
# Dagster gives a tick a minute, so it must not wait for a notebook as long as a run does.
_WAIT_S = 5.0


def automation_definitions(path: Path) -> dg.Definitions:
    settings = Home(path).settings.schedule

    def open_home() -> Home:
        return Home.open(path, create=True, wait_s=_WAIT_S)

    @dg.schedule(
        name="daily_download",
        job=jobs.DOWNLOAD_JOB,
        cron_schedule=settings.cron,
        execution_timezone=MARKET_TIME_ZONE,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def download() -> Any:
        """Downloads each source once it is published, the days that were missed, and late data."""
        try:
            due = unattended.due_downloads(open_home())
        except USER_ERRORS as error:
            due = str(error)
        if isinstance(due, str):
            return dg.SkipReason(due)
        return [
            dg.RunRequest(
                run_key=batch.sources[0].name,
                asset_selection=jobs.selection_of(batch),
                tags=jobs.tags_of(batch),
                run_config=jobs.console_config(),
            )
            for batch in due
        ]

    def sensor(name: str, job: Any, choose: unattended.Chooser, is_on: bool) -> dg.SensorDefinition:
        status = dg.DefaultSensorStatus.RUNNING if is_on else dg.DefaultSensorStatus.STOPPED

        @dg.sensor(
            name=name,
            job=job,
            description=choose.__doc__,
            minimum_interval_seconds=_SECONDS_BETWEEN_LOOKS,
            default_status=status,
        )
        def look() -> dg.RunRequest | dg.SkipReason:
            try:
                home = open_home()
                run = choose(home, datetime.now(UTC))
                return dg.SkipReason(run) if isinstance(run, str) else _request(home, run)
            except USER_ERRORS as error:
                return dg.SkipReason(str(error))

        return look

    sensors = [
        sensor("keep_up_to_date", jobs.UPDATE_JOB, unattended.due_run, is_on=True),
        sensor(
            "recalibrate_on_grid_change",
            jobs.RECALIBRATE_JOB,
            unattended.recalibration_run,
            is_on=settings.recalibrate,
        ),
    ]
    return dg.Definitions(schedules=[download], sensors=sensors)


def _request(home: Home, run: Run) -> dg.RunRequest:
    """The same work on the same data is asked for once an hour at most, should its run die."""
    ledger = home.warehouse.ledger()
    hour = datetime.now(UTC).strftime("%Y-%m-%dT%H")
    work = ([step.name for step in run.steps], run.days, home.settings, home.corrections_checksum)
    return dg.RunRequest(
        run_key=f"{hour}-{checksum(work, dict(ledger.versions), dict(ledger.stamps))}",
        asset_selection=jobs.selection_of(run),
        tags=jobs.tags_of(run) | {ONLY_IF_DUE_TAG: "true"},
        run_config=jobs.console_config(),
    )
