"""Each source as an asset that downloads it."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import dagster as dg

from orchestration.defs.arrivals import Contents, reporting_arrivals
from orchestration.defs.instance import COMMAND_LINE_TAG
from orchestration.defs.resources import Command
from orchestration.defs.specs import DELIVERY_DAYS, span_of
from orchestration.defs.unattended import reason_never_to_download
from orchestration.home.attempts import Attempts
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.catalogue import SOURCES
from orchestration.ingestion.downloads.download import Downloader, Fault, check_may_download
from orchestration.ingestion.downloads.holdings import Holdings
from orchestration.ingestion.downloads.schedule import Launcher
from orchestration.ingestion.downloads.source import DailySource, Source, Span
from recon_core.delivery import MARKET_TIME_ZONE

_RETRIES = 2
# In units of sources.retry_wait_s, so that the asset's retries begin where a request's end.
_RETRY_DELAY = 15
_OVERDUE_AFTER = timedelta(hours=2)


def source_asset(
    source: Source, command: Command | None, served: Home | None
) -> dg.AssetsDefinition:
    """Only the UI's runs are retried: a command tells its user at once what has failed."""
    is_daily = isinstance(source, DailySource)
    spec = dg.AssetSpec(
        source.name,
        description=source.description,
        group_name=source.group,
        kinds={"download"},
        code_version=str(source.version),
        partitions_def=DELIVERY_DAYS if is_daily else None,
        freshness_policy=_freshness_policy(source, served) if served else None,
        skippable=True,
    )

    @dg.multi_asset(
        name=source.name,
        specs=[spec],
        backfill_policy=dg.BackfillPolicy.single_run() if is_daily else None,
        retry_policy=_retry_policy(served) if served else None,
        # No edge orders the sources, and the tables between them and the steps are no ops.
        op_tags={"dagster/priority": str(len(SOURCES) - SOURCES.index(source))},
    )
    def fetch(
        context: dg.AssetExecutionContext, downloader: dg.ResourceParam[Downloader]
    ) -> Iterator[Any]:
        if downloader.is_stopped:
            raise dg.Failure("The run was stopped.", allow_retries=False)
        try:
            faults = _download(context, downloader, source)
        except BaseException as error:
            is_interrupt = not isinstance(error, Exception)
            downloader.is_stopped = is_interrupt or command is not None
            if command:
                command.error = KeyboardInterrupt() if is_interrupt else error
            # A retry policy would take up the work again after an interrupt too.
            if is_interrupt or isinstance(error, UsageError):
                raise dg.Failure(
                    str(error) or "The run was stopped.", allow_retries=False
                ) from None
            raise
        if faults:
            is_lasting = any(fault.lasting for fault in faults)
            raise dg.Failure("\n".join(f.message for f in faults), allow_retries=not is_lasting)
        # An output would stand for every day of the run, published or not.
        yield from ()

    return fetch


def _download(
    context: dg.AssetExecutionContext, downloader: Downloader, source: Source
) -> list[Fault]:
    home = downloader.home
    check_may_download(home, source)
    span = span_of(context) if isinstance(source, DailySource) else None
    began = plan.now()
    with reporting_arrivals(context, home, source, span):
        faults = downloader.download(source, span, _launcher(context))
    contents = Contents(home, span)
    if span and isinstance(source, DailySource):
        for day in _stored_days(home, contents, source, span, began):
            context.log_event(contents.of_source(source, day))
    elif not faults:
        context.log_event(contents.of_source(source, None))
    return faults


def _stored_days(
    home: Home, contents: Contents, source: DailySource, span: Span, began: datetime
) -> Iterator[date]:
    """A run's days that came, now or earlier, unless their download has just failed."""
    with_rows, holdings, attempts = contents.days_of(source), Holdings(home), Attempts(home).latest
    was_given_up = (source.name, None) in attempts
    for day in plan.each_day(*span):
        last = attempts.get((source.name, day))
        has_failed = last.state == "failed" if last and last.at >= began else was_given_up
        is_there = day in with_rows or (last and last.state == "open")
        if source.is_final(home, holdings, day) or (is_there and not has_failed):
            yield day


def _launcher(context: dg.AssetExecutionContext) -> Launcher:
    tags = context.run.tags
    # A retry must not be kept waiting by the failure that caused it.
    if context.retry_number or COMMAND_LINE_TAG.items() <= tags.items():
        return "command"
    return "schedule" if "dagster/schedule_name" in tags else "hand"


def _retry_policy(home: Home) -> dg.RetryPolicy:
    delay_s = _RETRY_DELAY * home.settings.sources.retry_wait_s
    return dg.RetryPolicy(max_retries=_RETRIES, delay=delay_s, backoff=dg.Backoff.EXPONENTIAL)


def _freshness_policy(source: Source, home: Home) -> dg.FreshnessPolicy | None:
    """Something must have come within the day before each publication is overdue."""
    if reason_never_to_download(home) or not source.is_wanted(home):
        return None
    if not (isinstance(source, DailySource) and source.comes_daily):
        return None
    deadline = source.published_at(home, plan.today()) + _OVERDUE_AFTER
    cron = f"{deadline.minute} {deadline.hour} * * *"
    return dg.FreshnessPolicy.cron(cron, timedelta(hours=20), MARKET_TIME_ZONE)
