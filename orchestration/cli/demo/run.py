"""The demo from start to end."""

import logging
import shlex
import shutil
import sys
from pathlib import Path

from rich.console import Console

from orchestration.cli.demo.files import write_files
from orchestration.cli.demo.truth import scores_against_truth
from orchestration.cli.score_tables import extent, headline_table
from orchestration.defs import runner
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.steps.report import report_path
from orchestration.steps.scores import SCORE_MODELS
from recon_core.simulation.market import SimulatedMarket, simulate
from recon_core.simulation.sizes import SIZES

# The report opens with scores on hidden rows. One split of one model costs one more calibration.
_EVALUATION = {
    "evaluation.splits": ["rows"],
    "evaluation.models": ["default"],
    "evaluation.scored_days": 2,
    "model.calibration_days": 28,
}
# For fewer days, a second worker takes longer to start than it saves.
_DAYS_WORTH_WORKERS = 28

log = logging.getLogger(__name__)


def default_home(size: str, seed: int) -> Path:
    """A folder for each size and seed, and never the one that real data goes to."""
    return Path("flowrecon-demo" + f"-{size}" * (size != "demo") + f"-{seed}" * (seed != 0))


def run_demo(path: Path, size: str, seed: int) -> None:
    """Write the market's files, import and fit them as any others, and print the errors."""
    home, inputs = _demo_home(path, size, seed)
    with home.lock():
        log.info("Simulating %d days of a market.", SIZES[size].days)
        market = simulate(SIZES[size], seed=seed)
        imported = runner.import_paths(home, [write_files(market, inputs)])
        if imported.errors:
            raise UsageError(f"{inputs} holds files that are not the demo's. Move them away.")
        runner.update(home)
        log.info("Fitting again without some published rows, for the report's scores.")
        runner.materialise(home.with_settings(_EVALUATION), SCORE_MODELS)
        log.info("Solving the last day's domain. With so few rows published, others cut into it.")
        runner.update(home, ["unattended"], first=market.days[-1])
        _print_outcome(home, market)
    _print_next_steps(home, path)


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
        f"{size.plants} plants, {size.monitored_lines} monitored lines and {size.outages} outages "
        f"in {size.pairs} pairs, {100 * share:.1f} % published. The grid that Flowrecon was given "
        "has wrong reactances and missing lines. These are its errors against the simulated truth."
    )
    for title, rows in scored.items():
        is_sample = rows["day_count"].max() < size.days
        sample = f", a sample of the {size.days}" * int(is_sample)
        console.print(f"\n{title} ({extent(rows, 'unpublished')}{sample})", style="bold")
        console.print(headline_table(rows))
    console.print("\nHeld is the share of true RAMs inside their 90 % interval.")


def _print_next_steps(home: Home, path: Path) -> None:
    # After `make demo`, the command is in an environment that is not on the PATH.
    program = "flowrecon" if shutil.which("flowrecon") else shlex.quote(sys.argv[0])
    option = f"--home {shlex.quote(str(path))}"
    steps = {
        str(path / report_path(home).name): "open the report in a browser",
        f"{program} ui {option}": "browse the asset graph",
        f"{program} export -o completed.csv {option}": "get every constraint",
        f"{program} evaluate {option}": "score the paper's splits",
    }
    width = max(map(len, steps))
    print("\nNext:", *(f"  {step:{width}}  # {why}" for step, why in steps.items()), sep="\n")
