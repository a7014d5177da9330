"""`flowrecon rebuild`"""

from typing import Annotated

import typer

from orchestration.cli.commands.options import HomeOption
from orchestration.home.location import DEFAULT_HOME


def command(
    skip_bad_files: Annotated[
        bool,
        typer.Option("--skip-bad-files", help="Leave out archived files that are lost or damaged."),
    ] = False,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Make the warehouse again from the archive, offline."""
    from orchestration.home.folder import Home
    from orchestration.ingestion.rebuilding import rebuild

    home = Home(home_path)
    rebuild(home, skip_bad_files=skip_bad_files)
    typer.echo(f"Rebuilt {home.warehouse.path}. Run `flowrecon fit` to compute the results again.")
