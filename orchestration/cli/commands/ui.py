"""`flowrecon ui`"""

from typing import Annotated

import typer

from orchestration.cli.commands.options import HomeOption, MarketOption
from orchestration.home.location import DEFAULT_HOME


def command(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    market: MarketOption = None,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Serve Dagster's UI, and download and fit each new day."""
    from orchestration.defs.server import serve
    from orchestration.home.folder import Home

    serve(Home.open(home_path, create=True, market=market), port)
