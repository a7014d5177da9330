"""Whole commands, in new homes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks import real_data
from benchmarks.measuring import flowrecon, timed
from benchmarks.real_data import D2CF, GRID_FOLDERS, INTRADAY


def first_fit() -> Iterator[str]:
    """The real 22 hours, from nothing."""
    with TemporaryDirectory() as scratch:
        run = partial(flowrecon, Path(scratch, "home"))
        cost = run("import", *real_data.paths(*GRID_FOLDERS, D2CF, INTRADAY)) + run("fit")
    yield f"import and fit: {cost} (target: 120 s, 2 GB)"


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
