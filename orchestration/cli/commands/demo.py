"""`flowrecon demo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from orchestration.home.location import HOME_VARIABLE

_SIZE_HELP = "tiny has 2 days, demo has 5, and paper has the paper's 210 days and 1,800 buses."
_HOME_HELP = "A new folder, or this demo's own.  [default: flowrecon-demo, or one named by size]"


def command(
    size: Annotated[Literal["tiny", "demo", "paper"], typer.Option(help=_SIZE_HELP)] = "demo",
    seed: Annotated[int, typer.Option(min=0, help="Seed of the simulated market.")] = 0,
    home_path: Annotated[
        Path | None, typer.Option("--home", envvar=HOME_VARIABLE, help=_HOME_HELP)
    ] = None,
) -> None:
    """Run a simulated market through the whole graph, offline, and score it against its truth."""
    from orchestration.cli.demo.run import default_home, run_demo

    run_demo(home_path or default_home(size, seed), size, seed)
