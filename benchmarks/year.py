"""A home a year on: many days, many known pairs, and whole domains."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks import core_days, real_data
from benchmarks.measuring import Cost, flowrecon, timed
from flowrecon import open_home
from orchestration.home.folder import Home
from orchestration.pipeline.freshness import current_stamps
from orchestration.pipeline.step import DailyStep
from orchestration.steps.catalogue import all_steps
from warehouse.ledger import read_ledger, record_stamps

NEW_DAY = date(2026, 1, 15)
_YOUNG, _OLD, _FULL_DOMAIN_PAIRS = (7, 300), (365, 3000), 8334


def new_day() -> Iterator[str]:
    """`import` and `fit --all` of one more day, in a young and in an old home."""
    with TemporaryDirectory() as folder:
        scratch, costs = Path(folder), []
        pairs = core_days.catalogue(scratch, _OLD[1])
        for day_count, pair_count in (_YOUNG, _OLD):
            home = scratch / f"{day_count}-days"
            file = grow_home(home, pairs[:pair_count], day_count)
            imported, fitted = flowrecon(home, "import", file), flowrecon(home, "fit")
            costs.append(imported + fitted)
            yield f"{day_count} days, {pair_count:,} pairs: import {imported}; fit {fitted}"
            yield f"  and its domain, forecast and report: {flowrecon(home, 'fit', '--all')}"
        ratio = costs[1].seconds / costs[0].seconds
        yield f"import and fit: {ratio:.1f} times the time (target: 3, and 1.5 GB)"
        yield from _further_predict(home, pairs)


def full_domain() -> Iterator[str]:
    """A day with its redundant rows, after a week of presolved ones."""
    with TemporaryDirectory() as folder:
        scratch, home = Path(folder), Path(folder, "home")
        pairs = core_days.catalogue(scratch, _FULL_DOMAIN_PAIRS)
        grow_home(home, pairs[: _YOUNG[1]], _YOUNG[0])
        rows = core_days.full_day(pairs, NEW_DAY)
        file = core_days.write_reply(scratch / "full.json", rows)
        imported, fitted = flowrecon(home, "import", file), flowrecon(home, "fit")
        yield f"{len(rows):,} rows, {len(pairs):,} pairs, {file.stat().st_size / 1e6:.0f} MB"
    yield f"import: {imported} (target: 30 s, 2 GB)"
    yield f"fit: {fitted}, {fitted.seconds / imported.seconds:.1f} times that (target: 3, 3 GB)"


def grow_home(home: Path, pairs: pd.DataFrame, day_count: int) -> Path:
    """Make a home that is up to date on the eve of the new day, and return that day's file."""
    files, run = home.with_name(f"{home.name}-files"), partial(flowrecon, home)
    files.mkdir()
    days = [NEW_DAY - timedelta(before) for before in range(day_count, -1, -1)]
    paths = [
        core_days.write_reply(
            files / f"{day}.json", core_days.presolved_day(pairs, day, number / day_count)
        )
        for number, day in enumerate(days)
    ]
    run("import", *real_data.paths(*real_data.GRID_FOLDERS), *paths[:-1])
    # The calibration is not what is timed here.
    Home.open(home).edit_settings({"model.cycles": 1, "model.calibration_days": _YOUNG[0]})
    run("fit", "--all", "--from", days[-3])
    _stamp_earlier_days(Home.open(home))
    run("fit", "--all")
    return paths[-1]


def _stamp_earlier_days(home: Home) -> None:
    """Computing a year takes an hour. A new day reads no earlier result, so stamps stand in."""
    ledger = home.warehouse.ledger()
    daily = [step for step in all_steps() if isinstance(step, DailyStep)]
    stamps = {step.name: current_stamps(home, step, ledger) for step in daily}
    with home.warehouse.writing() as db:
        stored = read_ledger(db).stamps
        for name, current in stamps.items():
            if missing := {day: stamp for day, stamp in current.items() if day not in stored[name]}:
                record_stamps(db, name, missing)


def _further_predict(home: Path, pairs: pd.DataFrame) -> Iterator[str]:
    results, costs = open_home(home), list[Cost]()
    for number in range(6):
        query = pairs[["tso", "cne_name", "direction", "contingency_eics"]].sample(
            10, random_state=number
        )
        hour = pd.Timestamp(NEW_DAY, tz="UTC") + pd.Timedelta(hours=3 * number)
        costs.append(timed(partial(results.predict, query.assign(mtu_utc=hour)))[1])
    further = sorted(cost.seconds for cost in costs[1:])[2]
    yield f"predict: {costs[0].seconds:.2g} s, then {further:.2g} s for other rows (target: 0.2 s)"
