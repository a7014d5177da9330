"""`flowrecon import`"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import HomeOption, MarketOption
from orchestration.home.errors import UsageError
from orchestration.home.location import DEFAULT_HOME

log = logging.getLogger(__name__)


def command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, folders or archives.")
    ],
    zone: Annotated[
        str | None, typer.Option(help="The zone of your own tables that name none, such as DE.")
    ] = None,
    stage: Annotated[
        str | None,
        typer.Option(
            help="Which of JAO's domains the files hold: initial, prefinal or final. By default, "
            "the one in a file's name, or else final."
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            help="What a table holds whose columns and name do not tell: lta, max-exchanges, "
            "price-spreads, net-positions, prices, actual, forecast, solar, wind-onshore or "
            "wind-offshore."
        ),
    ] = None,
    whole: Annotated[
        bool,
        typer.Option("--whole", help="The files hold every presolved row of their hours."),
    ] = False,
    replace_grid: Annotated[
        bool,
        typer.Option("--replace-grid", help="Let an older static grid model replace a newer one."),
    ] = False,
    keep_conflicts: Annotated[
        bool,
        typer.Option(
            "--keep-conflicts", help="Only warn of two values under one key, as a download does."
        ),
    ] = False,
    market: MarketOption = None,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Import files at hand, recognised by their content."""
    from orchestration.ingestion.options import ImportOptions
    from scrapers.unpack import list_files

    # Before a home is made for a path or an option that is mistyped.
    list_files(paths)
    options = ImportOptions(stage, kind, whole, replace_grid, keep_conflicts)

    from orchestration.defs.runner import import_paths
    from orchestration.home.folder import Home

    home = Home.open(home_path, create=True, market=market)
    if home.settings.simulated:
        log.warning("%s holds a simulated market. Real data belongs in another home.", home.path)
    summary = import_paths(home, paths, zone, **options.given())
    if not (summary.stored or summary.unchanged or summary.errors):
        raise UsageError(f"There is no data to import in {', '.join(map(str, paths))}.")
    counts = {
        "imported": summary.stored,
        "with nothing new": summary.unchanged,
        "passed over": summary.passed_over,
        "refused": len(summary.errors),
    }
    typer.echo(f"Files: {', '.join(f'{n} {words}' for words, n in counts.items() if n)}.")
    if summary.errors:
        raise typer.Exit(1)
