"""The demo from start to end."""

import logging
import shlex
import shutil
import sys
from datetime import date
from pathlib import Path

from rich.console import Console

from orchestration.cli.demo.files import auction_files, outlook_files, write_files
from orchestration.cli.demo.market import demo_market
from orchestration.cli.demo.outages import outage_lines
from orchestration.cli.demo.truth import scores_against_truth
from orchestration.cli.forecast_text import show_forecast
from orchestration.cli.score_tables import extent, headline_table
from orchestration.defs import runner
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.backtest import backtest, store_backtest
from orchestration.queries.forecast import forecast
from orchestration.steps.report import report_path
from orchestration.steps.scores import SCORE_MODELS
from recon_core.simulation.market import SimulatedMarket
from recon_core.simulation.sizes import SIZES

# The report opens with scores on hidden rows. Each split costs one more calibration.
_EVALUATION = {
    "evaluation.models": ["default"],
    "evaluation.scored_days": 2,
    "model.calibration_days": 28,
}
_BACKTEST_DAYS = 7
# For fewer days, a second worker takes longer to start than it saves.
_DAYS_WORTH_WORKERS = 28

log = logging.getLogger(__name__)


def default_home(size: str, seed: int) -> Path:
    """A folder for each size and seed, and never the one that real data goes to."""
    return Path("flowrecon-demo" + f"-{size}" * (size != "demo") + f"-{seed}" * (seed != 0))


def run_demo(path: Path, size: str, seed: int) -> None:
    """Take the market's files through the graph, and print the errors and a forecast."""
    home, inputs = _demo_home(path, size, seed)
    with home.lock():
        log.info("Simulating %d days of a market.", SIZES[size].days)
        market = demo_market(size, seed)
        write_files(market, inputs, auction_files(market), outlook_files(market))
        imported = runner.import_paths(home, [inputs])
        if imported.errors:
            raise UsageError(f"{inputs} holds files that are not the demo's. Move them away.")
        runner.update(home)
        splits = ["pairs"] if size == "tiny" else ["pairs", "days"]
        log.info("Fitting again without some published rows, for the report's scores.")
        runner.materialise(
            home.with_settings(_EVALUATION | {"evaluation.splits": splits}), SCORE_MODELS
        )
        log.info("Forecasting each past day from those before it, for the forecast's record.")
        store_backtest(home, backtest(home, market.days[-_BACKTEST_DAYS:][0]))
        log.info("Solving the last day's domain, and forecasting the next week.")
        runner.update(home, ["unattended"], first=market.days[-1])
        _print_outcome(home, market)
        show_forecast(forecast(home), simulated=True)
    _print_next_steps(home, path, market.days[-1])


def _demo_home(path: Path, size: str, seed: int) -> tuple[Home, Path]:
    """The home, marked as simulated before anything else is in it, and its folder of inputs."""
    home = Home(path)
    inputs = home.path / "simulated" / f"{size}-seed-{seed}"
    elsewhere = "Name a new folder with --home."
    if not home.settings.simulated and (home.settings_file.exists() or home.archive.entries()):
        raise UsageError(f"{home.path} is a home for real data, so no demo goes in. {elsewhere}")
    if others := sorted(set(inputs.parent.glob("*-seed-*")) - {inputs}):
        raise UsageError(f"{home.path} holds another demo, {others[0].name}. {elsewhere}")
    home = Home.open(path, create=True)
    if not inputs.exists():
        days = SIZES[size].days
        workers = 2 if days >= _DAYS_WORTH_WORKERS else 1
        home.edit_settings(
            {"simulated": True, "model.calibration_days": days, "executor.workers": workers}
        )
        inputs.mkdir(parents=True)
    return home, inputs


def _print_outcome(home: Home, market: SimulatedMarket) -> None:
    size, console = market.size, Console(highlight=False, markup=False)
    scored = scores_against_truth(home, market)
    published = market.published[market.published["is_network"]]
    share = len(published) / (size.pairs * published["mtu_utc"].nunique())
    console.print(
        f"\nA simulated market of {size.days} days: {len(market.system.grid.buses):,} buses, "
        f"{size.plants} plants, {size.monitored_lines} monitored lines and {size.outages} "
        f"contingencies in {size.pairs} pairs, {100 * share:.1f} % published. The grid that "
        "Flowrecon was given has wrong reactances and missing lines. These are its errors against "
        "the simulated truth."
    )
    for title, rows in scored.items():
        is_sample = rows["day_count"].max() < size.days
        sample = f", a sample of the {size.days}" * int(is_sample)
        console.print(f"\n{title} ({extent(rows, 'unpublished')}{sample})", style="bold")
        console.print(headline_table(rows))
    console.print("\nCoverage is the share of true RAMs inside their 90 % interval.")
    console.print("\nThe planted outages and busbar splits", style="bold")
    console.print(*outage_lines(home, market), "", sep="\n")


def _print_next_steps(home: Home, path: Path, day: date) -> None:
    # After `make demo`, the command is in an environment that is not on the PATH.
    program = "flowrecon" if shutil.which("flowrecon") else shlex.quote(sys.argv[0])
    option = f"--home {shlex.quote(str(path))}"
    steps = {
        str(path / report_path(home).name): "open the report in a browser",
        f"{program} ui {option}": "browse the asset graph",
        f"{program} domain --at {day}T17:00 {option}": "see how far the market can move",
        f"{program} prices --between BE NL {option}": "explain a price spread",
        f"{program} export -o completed.csv {option}": "get every constraint",
        f"{program} evaluate {option}": "score the model on hidden rows",
    }
    print("\nNext:", *(f"  {step}  # {why}" for step, why in steps.items()), sep="\n")
