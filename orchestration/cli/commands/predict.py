"""`flowrecon predict`"""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import HomeOption
from orchestration.home.errors import UsageError
from orchestration.home.location import DEFAULT_HOME


def command(
    query: Annotated[
        Path, typer.Argument(help="A table of times, elements and contingencies to answer for.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="Where to write: .csv, .parquet or .xlsx.")
    ],
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Answer for any element, under any outages, at any hour."""
    from orchestration.home.folder import Home
    from orchestration.queries.prediction import predict_rows
    from scrapers.query import read_query
    from scrapers.unpack import read_single
    from warehouse.export.formats import check_destination, write_table

    if output.resolve() == query.resolve():
        raise UsageError(f"The answers would overwrite the query {query}. Name another file.")
    home = Home.open(home_path)
    rows = read_query(read_single(query))
    check_destination(output, len(rows))
    answers = predict_rows(home, rows)
    write_table(output, answers)
    origins = ", ".join(f"{n:,} {name}" for name, n in answers["origin"].value_counts().items())
    typer.echo(f"Wrote {output}: {origins}.")
