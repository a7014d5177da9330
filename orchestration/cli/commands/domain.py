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
        typer.Option(
            metavar="ZONE", help="Show one zone's or hub's limits in full. May be repeated."
        ),
    ] = None,
    is_whole: Annotated[
        bool,
        typer.Option("--all", help="List every limit, and every non-redundant or cutting row."),
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Also write the limits: .csv, .parquet or .xlsx."),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Show how much can flow in one hour, and what limits it."""
    from orchestration.cli.domain_text import DomainText
    from orchestration.cli.domain_verdict import heading, verdicts
    from orchestration.cli.terminal_tables import show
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
    tables = DomainText(domain, before, opened.market, zones, is_whole).tables()
    show([heading(hour, opened.market, outage or ()), *verdicts(domain, opened.market), *tables])
