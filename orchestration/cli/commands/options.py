"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from orchestration.home.location import HOME_VARIABLE


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a day. Write it as 2025-01-31.") from None


HomeOption = Annotated[
    Path,
    typer.Option("--home", envvar=HOME_VARIABLE, help="The folder that holds one market's data."),
]
MarketOption = Annotated[
    str | None, typer.Option("--market", help="The home's market: core, core-intraday or cwe.")
]
FromOption = Annotated[
    date | None, typer.Option("--from", parser=_day, metavar="DAY", help="First delivery day.")
]
ToOption = Annotated[
    date | None, typer.Option("--to", parser=_day, metavar="DAY", help="Last delivery day.")
]
