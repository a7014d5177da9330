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
    market: MarketOption = None,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Import files at hand, recognised by their content."""
    from scrapers.unpack import list_files

    # Before a home is made for a path that is mistyped.
    list_files(paths)

    from orchestration.defs.runner import import_paths
    from orchestration.home.folder import Home

    home = Home.open(home_path, create=True, market=market)
    if home.settings.simulated:
        log.warning("%s holds a simulated market. Real data belongs in another home.", home.path)
    summary = import_paths(home, paths, zone)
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
