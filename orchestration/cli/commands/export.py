"""`flowrecon export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.location import DEFAULT_HOME

What = Literal["constraints", "gsks", "angles", "grid", "topology", "domain", "jao", "pypsa"]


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
    published_only: Annotated[
        bool, typer.Option("--published", help="For jao: only the published rows.")
    ] = False,
    is_intact: Annotated[
        bool, typer.Option("--intact", help="For pypsa: without the day's outages and splits.")
    ] = False,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Write the completed constraints, or another result, to a file."""
    from orchestration.home.errors import UsageError
    from orchestration.home.folder import Home
    from orchestration.queries.extracts import extract_of, write_extract, write_pypsa
    from orchestration.queries.market_models import write_jao

    for flag, is_given, owner in (
        ("--published", published_only, "jao"),
        ("--intact", is_intact, "pypsa"),
    ):
        if is_given and what != owner:
            raise UsageError(f"{flag} belongs to `export {owner}`. Leave it out.")
    if element and what == "pypsa":
        raise UsageError("PyPSA needs the whole grid. Leave out --element, or export grid.")
    if element and what == "jao":
        raise UsageError("A domain needs all its rows. Leave out --element, or export constraints.")
    opened = Home.open(home)
    if what == "pypsa":
        count = write_pypsa(opened, first, last, output, is_intact)
    elif what == "jao":
        count = write_jao(
            opened, first, last, output, "published" if published_only else "completed"
        )
    else:
        count = write_extract(opened, extract_of(opened, what, first, last, element or ()), output)
    typer.echo(f"Wrote {count:,} {'branches' if what == 'pypsa' else 'rows'} to {output}.")
