"""`flowrecon status`"""

import typer

from orchestration.commands.options import DEFAULT_HOME, HomeOption


def command(home_path: HomeOption = DEFAULT_HOME) -> None:
    """Tell what is there, what is missing and what is stale."""
    from orchestration.home import Home
    from orchestration.summary import status_lines

    typer.echo("\n".join(status_lines(Home.open(home_path))))
