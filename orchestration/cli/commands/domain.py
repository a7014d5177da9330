"""`flowrecon domain`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import HomeOption
from orchestration.home.location import DEFAULT_HOME


def command(
    at: Annotated[
        str,
        typer.Option(
            metavar="TIME", help="The hour, as 2025-01-31T13:00. UTC unless it states an offset."
        ),
    ],
    outage: Annotated[
        list[str] | None,
        typer.Option(metavar="BRANCH", help="Take a branch out, by name or EIC. May be repeated."),
    ] = None,
    zone: Annotated[
        list[str] | None,
        typer.Option(metavar="ZONE", help="Show only this zone's limits. May be repeated."),
    ] = None,
    is_whole: Annotated[
        bool, typer.Option("--all", help="List every non-redundant and every cutting row.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Also write the limits: .csv, .parquet or .xlsx."),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Show how much can flow in one hour, and what limits it."""
    from rich.console import Console

    from orchestration.cli import domain_text as text
    from orchestration.home.folder import Home
    from orchestration.queries.domain import domain_at
    from orchestration.queries.selection import hour_of, zones_named
    from warehouse.export.formats import check_destination, write_table

    if output:
        check_destination(output)
    hour, opened = hour_of(at), Home.open(home)
    zones = zones_named(opened.market, zone or [])
    domain = domain_at(opened, hour, outage or ())
    before = domain_at(opened, hour) if outage else None
    if output:
        write_table(output, domain.limits)
    console = Console(highlight=False)
    for part in (
        text.heading(hour, opened.market, outage or ()),
        *text.constraint_table(domain, is_whole),
        *text.cut_table(domain, is_whole),
        *text.limit_tables(domain, before, zones),
        *text.verdicts(domain),
    ):
        console.print(part)
