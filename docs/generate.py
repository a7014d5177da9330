"""Writes the pages that follow from the code: `python -m docs.generate`."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from orchestration.cli.application import application
from orchestration.home.settings.file import default_text, fields_of, sections
from orchestration.steps.catalogue import all_steps
from warehouse.migrations import current_format
from warehouse.schema import HUB_PTDF, Table
from warehouse.tables import all_tables

FOLDER = Path(__file__).parent
_NOTICE = "<!-- Written by `python -m docs.generate`. Edit the code, not this page. -->"

_COMMANDS = """\
# Commands and settings

Every command works on a home: the folder given by `--home`, else by `FLOWRECON_HOME`, else
`./flowrecon-home`. Days are Brussels delivery days, written as `2025-01-31`. `--verbose` adds
Dagster's log to any command, and `flowrecon --version` gives the version.

| exit status | meaning |
|---|---|
| 0 | done, perhaps with warnings |
| 1 | something failed or a file was refused; the message names it |
| 2 | the command line itself is wrong |
| 130 | stopped by Ctrl-C |
"""
_SETTINGS = """\
## Settings

`settings.toml` in the home lists every setting with its default. Letter case plays no part, and a
mistyped name is refused with a suggestion. A setting that shapes the model, such as `preset` or
`cycles`, makes the next `fit` calibrate from scratch.

```toml
market = "core"

[model]
preset = "paper"
```
"""
_DICTIONARY = f"""\
# Data dictionary

The tables of `warehouse.duckdb`, in format {current_format()}. A table's name is also its asset's \
key. Times are in
UTC, and `delivery_date` is the day in Brussels. A column in bold is never null.
"""


def pages() -> dict[str, str]:
    parts = {"commands.md": _commands(), "data-dictionary.md": _dictionary()}
    return {name: "\n".join([_NOTICE, "", *lines]) for name, lines in parts.items()}


def _commands() -> Iterator[str]:
    yield _COMMANDS
    group: Any = typer.main.get_command(application())
    for name, command in group.commands.items():
        yield from (f"## `flowrecon {name}`", "", command.help, "")
        yield from _table(("argument", "meaning"), map(_parameter_row, command.params))
    yield _SETTINGS
    for name, section in sections().items():
        if name:
            yield from (f"### `[{name}]`", "", " ".join((section.__doc__ or "").split()), "")
        rows = (
            (f"`{key}`", _code(default_text(field)), field.description or "")
            for key, field in fields_of(section).items()
        )
        yield from _table(("setting", "default", "meaning"), rows)


def _parameter_row(parameter: Any) -> tuple[str, str]:
    is_option = parameter.param_type_name == "option"
    names = ", ".join(map(_code, parameter.opts if is_option else [parameter.name.upper()]))
    default = f" Default: `{parameter.default}`." if parameter.default else ""
    return names, f"{parameter.help or ''}{default}{' Required.' * parameter.required}"


def _dictionary() -> Iterator[str]:
    groups = {"Imported": [table for table in all_tables().values() if table.imported]}
    for step in all_steps():
        groups.setdefault(step.group.capitalize(), []).extend(step.writes)
    listed = [table for tables in groups.values() for table in tables]
    groups["Bookkeeping"] = [table for table in all_tables().values() if table not in listed]
    yield _DICTIONARY
    links = {g: ", ".join(f"[{t.name}](#{t.name})" for t in tables) for g, tables in groups.items()}
    yield from _table(("group", "tables"), links.items())
    for group, tables in groups.items():
        yield from (f"## {group}", "")
        for table in tables:
            yield from _described(table)


def _described(table: Table) -> Iterator[str]:
    key = f" Key: {', '.join(map(_code, table.key))}." if table.key and table.imported else ""
    yield from (f"### {table.name}", "", table.meaning + key, "")
    rows = (
        (f"**`{c.name}`**" if c.required else f"`{c.name}`", c.type, c.unit, c.meaning)
        for c in (*table.columns, *[HUB_PTDF] * table.has_ptdfs)
    )
    yield from _table(("column", "type", "unit", "meaning"), rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    yield f"| {' | '.join(header)} |"
    yield "|---" * len(header) + "|"
    for row in rows:
        cells = (" ".join(cell.split()).replace("|", r"\|") for cell in row)
        yield f"| {' | '.join(cells)} |"
    yield ""


def _code(text: str) -> str:
    return f"`{text}`" if text else ""


if __name__ == "__main__":
    for page_name, text in pages().items():
        (FOLDER / page_name).write_text(text, encoding="utf-8")
