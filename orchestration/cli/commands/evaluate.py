"""`flowrecon evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import HomeOption
from orchestration.home.location import DEFAULT_HOME

_SPLIT_HELP = "rows, hours, pairs, gaps, ahead, days, domains or presolved; repeat it for several."
_MODEL_HELP = "default, paper or priors; repeat it for several."


def command(
    splits: Annotated[list[str] | None, typer.Option("--split", help=_SPLIT_HELP)] = None,
    models: Annotated[list[str] | None, typer.Option("--model", help=_MODEL_HELP)] = None,
    scored_days: Annotated[
        int | None, typer.Option(min=1, help="Score at most this many days, drawn at random.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Seed of the splits.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write a .csv, .parquet or .xlsx.")
    ] = None,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Score the models and two baselines on published rows that are hidden from the fit.

    What is not given here comes from the settings' [evaluation] section.
    """
    from orchestration.cli.score_tables import print_scores
    from orchestration.defs import runner
    from orchestration.home.folder import Home
    from orchestration.queries.evidence import calibration_window
    from orchestration.steps.scores import SCORE_MODELS
    from warehouse.export.formats import check_destination, write_table
    from warehouse.tables.scores import SCORES

    given = {"splits": splits, "models": models, "scored_days": scored_days, "seed": seed}
    changes = {f"evaluation.{name}": value for name, value in given.items() if value is not None}
    home = Home.open(home_path).with_settings(changes)
    if output is not None:
        check_destination(output)
    first, _ = calibration_window(home)
    with home.lock():
        runner.update(home, first=first)
        runner.materialise(home, SCORE_MODELS)
        scores = home.warehouse.read(SCORES)
    print_scores(scores, home.settings.simulated)
    if output is not None:
        write_table(output, scores)
