"""`flowrecon ui`"""

from typing import Annotated

import typer

from orchestration.commands.options import DEFAULT_HOME, HomeOption, MarketOption


def command(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    market: MarketOption = None,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Serve Dagster's UI, and download and fit each new day."""
    from orchestration.home import Home
    from orchestration.server import serve

    serve(Home.open(home_path, create=True, market=market), port)
