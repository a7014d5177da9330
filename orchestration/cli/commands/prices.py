"""`flowrecon prices`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.location import DEFAULT_HOME


def command(
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="ZONE ZONE",
            help="Explain the second zone's price less the first's. Without it, the constraints "
            "are ranked by congestion rent.",
        ),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Also write every row: .csv, .parquet or .xlsx."),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Explain a day-ahead price spread by the constraints that caused it."""
    from orchestration.cli.price_text import rent_text, spread_text
    from orchestration.cli.terminal_tables import show
    from orchestration.home.folder import Home
    from orchestration.queries.prices import auction_of, zone_pair
    from warehouse.export.formats import check_destination, write_table

    if output:
        check_destination(output)
    opened = Home.open(home)
    zones = zone_pair(opened.market, between) if between else None
    auction = auction_of(opened, first, last)
    spread = auction.spread(*zones) if zones else None
    rows = spread.contributions if spread else auction.rents()
    if output:
        write_table(output, rows)
    show(spread_text(auction, spread) if spread else rent_text(auction, rows))
    if output:
        typer.echo(f"Wrote {len(rows):,} rows to {output}.")
