"""`flowrecon status`"""

import typer

from orchestration.cli.commands.options import HomeOption
from orchestration.home.location import DEFAULT_HOME


def command(home_path: HomeOption = DEFAULT_HOME) -> None:
    """Tell what is there, what is missing and what is stale."""
    from orchestration.cli.summary import status_lines
    from orchestration.home.folder import Home

    typer.echo("\n".join(status_lines(Home.open(home_path))))
