"""`flowrecon forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.location import DEFAULT_HOME


def command(
    first: FromOption = None,
    last: ToOption = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Use only what was published by then, as 2025-01-31T09:00. UTC unless it states "
            "an offset.",
        ),
    ] = None,
    outage: Annotated[
        list[str] | None,
        typer.Option(
            metavar="BRANCH", help="Take a further branch out, by name or EIC. May be repeated."
        ),
    ] = None,
    zone: Annotated[
        str | None,
        typer.Option("--zone", metavar="ZONE", help="Show this zone's limits and exchanges."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Write each hour's likely constraints: .csv, .parquet or .xlsx."
        ),
    ] = None,
    limits: Annotated[
        Path | None,
        typer.Option(
            help="Write each hour's net-position limits and exchanges, in the same forms."
        ),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Forecast the domain: by default, of the seven days after the last published one."""
    from orchestration.cli.forecast_text import show_forecast
    from orchestration.home.errors import UsageError
    from orchestration.home.folder import Home
    from orchestration.queries.forecast import forecast
    from orchestration.queries.selection import zones_named
    from warehouse.export.formats import check_destination, write_table

    for path in filter(None, (output, limits)):
        check_destination(path)
    if output and limits and output.resolve() == limits.resolve():
        raise UsageError(f"--output and --limits both name {output}. Give two files.")
    opened = Home.open(home)
    zones = zones_named(opened.market, [zone] if zone else [])
    if zones and zones[0] not in opened.market.zones:
        raise UsageError(f"{zones[0]} is a virtual hub. Choose a bidding zone.")
    found = forecast(opened, first, last, as_of, outage or ())
    written = [
        f"Wrote {write_table(path, rows):,} {noun} to {path}."
        for path, rows, noun in (
            (output, found.constraints, "rows"),
            (limits, found.limits, "limits"),
        )
        if path
    ]
    show_forecast(found, zones[0] if zones else None, opened.settings.simulated)
    for line in written:
        typer.echo(line)
