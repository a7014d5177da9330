"""`flowrecon backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.location import DEFAULT_HOME


def command(
    first: FromOption = None,
    last: ToOption = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write a .csv, .parquet or .xlsx.")
    ] = None,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Forecast past days from what was known before each, and score that beside two baselines.

    By default it takes the latest 28 published days. The result joins the home's record, which
    later forecasts lean on and the report shows.
    """
    from orchestration.cli.backtest_text import show_backtest
    from orchestration.home.folder import Home
    from orchestration.queries.backtest import backtest, store_backtest
    from warehouse.export.formats import check_destination, write_table

    if output:
        check_destination(output)
    opened = Home.open(home)
    found = backtest(opened, first, last)
    with opened.lock():
        store_backtest(opened, found)
    if output:
        write_table(output, found.scores)
    show_backtest(found, opened.settings.simulated)
