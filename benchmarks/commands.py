"""Whole commands, in new homes."""

import json
from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks import real_data
from benchmarks.measuring import flowrecon, timed
from benchmarks.real_data import D2CF, DAY_AHEAD, GRID_FOLDERS, INTRADAY
from recon_core.delivery import day_hours

_PRESOLVED_ROWS, _FULL_DOMAIN_ROWS = 2800, 400_000


def first_fit() -> Iterator[str]:
    """The real 22 hours, from nothing."""
    with TemporaryDirectory() as scratch:
        run = partial(flowrecon, Path(scratch, "home"))
        cost = run("import", *real_data.paths(*GRID_FOLDERS, D2CF, INTRADAY)) + run("fit")
    yield f"import and fit: {cost} (target: 120 s, 2 GB)"


def new_day() -> Iterator[str]:
    """The real rows, repeated on later days: the fourth day is the new one."""
    records = _records(INTRADAY)
    by_hour = [list(rows["record"]) for _, rows in records.groupby("hour")]
    with TemporaryDirectory() as scratch:
        home, days = Path(scratch, "home"), [date(2025, 1, day) for day in (2, 3, 4, 5)]
        files = [Path(scratch, f"{day}.json") for day in days]
        for day, file in zip(days, files, strict=True):
            _write_day(file, day, by_hour, _PRESOLVED_ROWS)
        run = partial(flowrecon, home)
        run("import", *real_data.paths(*GRID_FOLDERS, D2CF), *files[:-1])
        run("fit")
        imported, fitted = run("import", files[-1]), run("fit")
        yield f"import: {imported}; fit: {fitted}; both: {imported + fitted} (target: 20 s)"
        yield from _computation(home, days[-1])


def full_domain() -> Iterator[str]:
    """Elia's real hour, repeated under other names and at every hour."""
    with TemporaryDirectory() as scratch:
        file = Path(scratch, "domain.json")
        _write_day(file, date(2025, 1, 2), [list(_records(DAY_AHEAD)["record"])], _FULL_DOMAIN_ROWS)
        cost = flowrecon(Path(scratch, "home"), "import", file)
        size_mb = file.stat().st_size / 1e6
    yield f"import of {_FULL_DOMAIN_ROWS:,} rows, {size_mb:.0f} MB: {cost} (target: 30 s, 2 GB)"


def backfill() -> Iterator[str]:
    """Simulated days of the paper's size, completed against a stored calibration."""
    from orchestration.cli.demo.files import write_files
    from recon_core.simulation.market import simulate
    from recon_core.simulation.sizes import SIZES

    market, first, costs = simulate(SIZES["paper"], days=68), 2, []
    with TemporaryDirectory() as scratch:
        run = partial(flowrecon, Path(scratch, "home"))
        run("import", write_files(market, Path(scratch, "files")))
        run("fit", "--to", market.days[first - 1])
        for count in (6, 60):
            costs.append(
                run("fit", "--from", market.days[first], "--to", market.days[first + count - 1])
            )
            first += count
            yield f"{count} days: {costs[-1]}"
    yield f"{costs[1].seconds / costs[0].seconds:.1f} times the time (target: at most 12)"


def year_of_priors() -> Iterator[str]:
    """The regression for each day of 2019, on the 125 German units."""
    from orchestration.home.folder import Home
    from orchestration.steps.priors import REGRESS_PRIORS

    with TemporaryDirectory() as scratch:
        run = partial(flowrecon, Path(scratch, "home"))
        run("import", *real_data.paths("germany-2019", "plants"), "--zone", "DE")
        yield f"the whole fit command: {run('fit')}"
        home, days = Home.open(Path(scratch, "home")), pd.date_range("2019-01-01", "2019-12-31")
        _, cost = timed(lambda: list(REGRESS_PRIORS.compute(home, list(days.date))))
    yield f"reading and regressing: {cost} (target: 10 s)"


def demo() -> Iterator[str]:
    with TemporaryDirectory() as scratch:
        home = Path(scratch, "home")
        yield f"{flowrecon(home, 'demo', '--home', home)} (target: 90 s)"


def help_text() -> Iterator[str]:
    costs = sorted((flowrecon(Path(), "--help") for _ in range(9)), key=lambda cost: cost.seconds)
    yield f"{costs[len(costs) // 2]} (target: 0.5 s)"


def _computation(home_path: Path, day: date) -> Iterator[str]:
    from orchestration.home.folder import Home
    from orchestration.queries.evidence import day_evidence
    from recon_core.completion.day import complete_day
    from recon_core.fit.daily import fit_day
    from warehouse.calibrations import load_calibration

    home = Home.open(home_path)
    evidence, settings = day_evidence(home, day), home.model
    with home.warehouse.reading() as db:
        _, calibration = load_calibration(db)
    fit, fitting = timed(lambda: fit_day(evidence, calibration, day, settings))
    rows, completing = timed(lambda: complete_day(evidence, calibration, fit, settings))
    published = (rows["origin"] == "published").sum()
    yield f"compute, {published:,} rows to {len(rows):,}: {fitting + completing} (target: 5 s)"


def _records(name: str) -> pd.DataFrame:
    records = json.loads(real_data.paths(name)[0].read_bytes())["data"]
    return pd.DataFrame({"hour": [record["dateTimeUtc"] for record in records], "record": records})


def _write_day(path: Path, day: date, by_hour: list[list[dict]], row_count: int) -> None:
    """A day in JAO's format. An hour that is short of rows repeats them under other names."""
    hours = day_hours(day)
    with path.open("w", encoding="utf-8") as file:
        for number, (hour, records) in enumerate(zip(hours, cycle(by_hour))):
            count = len(range(number, row_count, len(hours)))
            stamp = {"dateTimeUtc": hour.strftime("%Y-%m-%dT%H:%M:%SZ")}
            rows = [
                record | stamp | {"cneName": record["cneName"] + " b" * (n // len(records))}
                for n, record in enumerate(islice(cycle(records), count))
            ]
            file.write(("," if number else '{"data":[') + json.dumps(rows)[1:-1])
        file.write('],"rejected":false}')
