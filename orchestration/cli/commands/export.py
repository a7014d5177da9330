"""`flowrecon export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.location import DEFAULT_HOME

What = Literal["constraints", "gsks", "angles", "grid", "domain", "pypsa"]


def command(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", help="A .csv, .csv.gz, .parquet or .xlsx file; for pypsa, a folder."
        ),
    ],
    what: Annotated[What, typer.Argument(help="The result to write.")] = "constraints",
    first: FromOption = None,
    last: ToOption = None,
    element: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Only this element, plant, branch or hub: its name, part of it, or its EIC. "
            "May be repeated.",
        ),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Write the completed constraints, or another result, to a file."""
    from orchestration.home.errors import UsageError
    from orchestration.home.folder import Home
    from orchestration.queries.extracts import extract_of, write_extract, write_pypsa

    opened = Home.open(home)
    if what != "pypsa":
        row_count = write_extract(
            opened, extract_of(opened, what, first, last, element or ()), output
        )
        typer.echo(f"Wrote {row_count:,} rows to {output}.")
    elif element:
        raise UsageError("PyPSA needs the whole grid. Leave out --element, or export grid.")
    else:
        typer.echo(f"Wrote {write_pypsa(opened, first, last, output):,} branches to {output}.")
