"""The look of the domain's and the prices' tables in the terminal."""

import os
from collections.abc import Iterable

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

_WIDTH_OF_A_FILE = 160


def show(parts: Iterable[Text | Table]) -> None:
    """Print sentences and tables. Output that goes to a file or a pipe has room for whole names."""
    console = Console(highlight=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = _WIDTH_OF_A_FILE
    for part in parts:
        if isinstance(part, Text):
            console.print(part, soft_wrap=True)
            continue
        console.print()
        for segments in console.render_lines(part, pad=False):
            line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            line.rstrip()
            console.print(line, soft_wrap=True)


def plain_table(*columns: Column, padding: int = 2) -> Table:
    """A header and its rows, with no rules, so that a screen holds more."""
    has_names = any(column.ratio for column in columns)
    return Table(*columns, box=None, pad_edge=False, padding=(0, padding, 0, 0), expand=has_names)


def label(header: str = "") -> Column:
    return Column(header, no_wrap=True)


def figure(header: str) -> Column:
    return Column(header, justify="right", no_wrap=True)


def names(header: str, is_whole: bool) -> Column:
    """The last column. Unless it ``is_whole``, a name is cut short at the end of its line."""
    return Column(
        header, ratio=1, no_wrap=not is_whole, overflow="fold" if is_whole else "ellipsis"
    )
