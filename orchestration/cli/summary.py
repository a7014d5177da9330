"""What a home holds, and what in it is missing or stale, in words."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cache

import pandas as pd

from orchestration.home.calendar import FIRST_DAY, tomorrow
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.schedule import backoff_lines
from orchestration.pipeline.freshness import CODE, Freshness, freshness
from orchestration.pipeline.plan import lacks
from orchestration.pipeline.step import DailyStep, Step
from orchestration.queries.evidence import published_days
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import all_steps
from warehouse.calibrations import latest_header
from warehouse.ledger import Ledger, read_ledger
from warehouse.reader import Reader
from warehouse.schema import Table
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import RAW_FILES
from warehouse.tables.calibration import CALIBRATIONS, GRID_VERSION
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.grid import BRANCHES, BUSES, CONTINGENCY_MATCHES, ELEMENT_MATCHES, PLANT_NODES
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.writer import Partition

_STRETCHES_SHOWN = 4
_COMMANDS = {"fit": "flowrecon fit", "unattended": "flowrecon fit --all"}
_CAUSES = {
    CODE: "made by the model of an earlier release",
    CALIBRATIONS.name: "made with an earlier calibration",
    GSK_PRIORS.name: "the source of the GSK priors has changed",
    PLANT_NODES.name: "the plants have changed",
    **dict.fromkeys((GRID_VERSION.name, BUSES.name, BRANCHES.name), "made on an earlier grid"),
    **dict.fromkeys((ELEMENT_MATCHES.name, CONTINGENCY_MATCHES.name), "the matches have changed"),
}


def print_summary(home: Home) -> None:
    """The results, and what is still to be done about them."""
    steps = [step for step in all_steps() if step.trigger == "fit"]
    with home.warehouse.reading() as db:
        ledger = read_ledger(db)
        lines = [*_results(db, ledger), *_to_do(home, ledger, steps)]
    print(*lines, sep="\n")


def check_inputs(home: Home) -> None:
    """Refuse a home in which a fit could give no result, and say what it lacks."""
    ledger = home.warehouse.ledger()
    if ledger.row_count(PUBLISHED_CONSTRAINTS) and not ledger.row_count(BRANCHES):
        raise UsageError(
            f"{home.path} holds no grid. Import JAO's static grid model (or, for cwe, SciGRID), "
            "or let `flowrecon run` download it."
        )
    if not any(ledger.stamps.values()):
        published_days(home)


def status_lines(home: Home) -> list[str]:
    steps = [step for step in all_steps() if step.trigger != "request"]
    with home.warehouse.reading() as db:
        ledger = read_ledger(db)
        results = list(_results(db, ledger))
        to_do = [*_missing_days(ledger), *_to_do(home, ledger, steps)]
        to_do += [_line(*parts) for parts in backoff_lines(home)]
    market = home.settings.market or f"{home.market.name}, until constraints are imported"
    return [
        _line("Home", str(home.path)),
        _line("Market", market + ", simulated" * home.settings.simulated),
        _line("Archive", f"{ledger.row_count(RAW_FILES):,} files"),
        *("", *_imported(ledger), ""),
        *results,
        *(to_do or ["Everything is up to date."]),
    ]


def days_text(days: Iterable[Partition]) -> str:
    """Days as stretches, such as ``2025-01-01 to 2025-01-03, 2025-01-07``."""
    stretches: list[list[date]] = []
    for day in sorted(day for day in days if day):
        if stretches and day - stretches[-1][-1] == timedelta(days=1):
            stretches[-1].append(day)
        else:
            stretches.append([day])
    texts = [f"{s[0]} to {s[-1]}" if len(s) > 1 else str(s[0]) for s in stretches]
    earlier = f"{len(texts) - _STRETCHES_SHOWN} earlier stretches, "
    return earlier * (len(texts) > _STRETCHES_SHOWN) + ", ".join(texts[-_STRETCHES_SHOWN:])


def _line(label: str, text: str) -> str:
    return f"{label:<12} {text}"


def _imported(ledger: Ledger) -> Iterator[str]:
    tables = [table for table in all_tables().values() if table.imported]
    for table in filter(ledger.row_count, tables):
        days = days_text(ledger.versions[table.name])
        yield f"{table.name:<26} {ledger.row_count(table):>11,} rows  {days}".rstrip()
    if empty := [table.name for table in tables if not ledger.row_count(table)]:
        yield _line("Empty", ", ".join(empty))


def _results(db: Reader, ledger: Ledger) -> Iterator[str]:
    if ledger.row_count(BRANCHES):
        buses, branches = ledger.row_count(BUSES), ledger.row_count(BRANCHES)
        yield _line("Grid", f"{buses:,} buses, {branches:,} branches")
    if ledger.row_count(ELEMENT_MATCHES):
        matched = db.read(ELEMENT_MATCHES, columns=["branch_id"])["branch_id"].notna()
        yield _line("Matches", f"{matched.sum():,} of {len(matched):,} elements are in the grid")
    if (header := latest_header(db)) is not None:
        yield _line("Calibration", _calibration_text(header))
    if ledger.row_count(COMPLETED_CONSTRAINTS):
        origins = db.counts(COMPLETED_CONSTRAINTS, "origin")
        counts = ", ".join(f"{count:,} {origin}" for origin, count in origins.items())
        days = days_text(ledger.versions[COMPLETED_CONSTRAINTS.name])
        yield _line("Completed", f"{days}: {counts}")


def _calibration_text(header: pd.Series) -> str:
    made = f"number {header.calibration_id}, of {header.first_date} to {header.last_date}"
    error = (
        "no row could be compared with the physics"
        if pd.isna(header.ptdf_error_pct)
        else f"PTDF error of the physics {header.ptdf_error_pct:.1f} %"
    )
    return f"{made}, solved by {header.solver}; {header.row_count:,} rows, {error}"


def _missing_days(ledger: Ledger) -> Iterator[str]:
    days = {day for day in ledger.versions[PUBLISHED_CONSTRAINTS.name] if day}
    within = {day for day in days if FIRST_DAY <= day <= tomorrow()}
    if within and (gaps := set(pd.date_range(min(within), max(within)).date) - within):
        yield _line("Missing", f"constraints for {days_text(gaps)}")
    if days - within:
        yield _line("Left out", f"{days_text(days - within)}: before {FIRST_DAY} or after tomorrow")


def _to_do(home: Home, ledger: Ledger, steps: Iterable[Step]) -> Iterator[str]:
    freshness_of = cache(lambda step: freshness(home, step, ledger))
    # `fit` leaves outdated days alone while the calibration is stale itself.
    is_stale = freshness_of(CALIBRATE)[None].state in ("outdated", "expired")
    for step in steps:
        found = freshness_of(step)
        needs_calibration = is_stale and CALIBRATE in all_steps().ancestors_of(step)
        stale = {day: finding for day, finding in found.items() if finding.state != "fresh"}
        # An edit that was taken back leaves a failure on record, but nothing to do.
        failures = [f for f in ledger.failures[step.name].items() if f[0] in stale]
        for day, failure in failures[-_STRETCHES_SHOWN:]:
            yield _line("Failed", f"{_subject(step, [day])}: {failure.message}")
        for state in sorted({finding.state for finding in stale.values()}):
            days = [day for day in stale if stale[day].state == state]
            label = "Missing" if state == "missing" else "Stale"
            advice = _advice(step, stale[days[-1]], lacks(step, ledger), needs_calibration)
            yield _line(label, f"{_subject(step, days)}: {advice}")


def _subject(step: Step, days: list[Partition]) -> str:
    return f"{step.name} for {days_text(days)}" if any(days) else step.name


def _advice(step: Step, found: Freshness, lacking: list[Table], needs_calibration: bool) -> str:
    command = _COMMANDS[step.trigger]
    if found.state == "missing":
        names = ", ".join(table.name for table in lacking)
        return f"it waits for rows in {names}" if lacking else f"run `{command}`"
    if found.state == "changed":
        cause = "made by an earlier release" if CODE in found.causes else "its input has changed"
        return f"{cause}; run `{command}`"
    if isinstance(step, DailyStep):
        # Whatever else has changed since, the new calibration stands for it.
        causes = [cause for cause in found.causes if cause == CALIBRATIONS.name] or found.causes
        return f"{_causes(causes)}; run `{command}{' --recalibrate' * needs_calibration}`"
    unattended = ", or let `flowrecon run` or the schedule renew it" * (found.state == "expired")
    return f"{_causes(found.causes)}; run `flowrecon fit --recalibrate`{unattended}"


def _causes(causes: Iterable[str]) -> str:
    """A cause is an input's name, or a sentence already."""
    texts = (_CAUSES.get(c, c if " " in c else f"the table {c} has changed") for c in causes)
    return " and ".join(dict.fromkeys(texts))
