"""One hour's domain in the terminal."""

from collections.abc import Iterator, Sequence

import pandas as pd
from rich import box
from rich.console import RenderableType
from rich.table import Column, Table
from rich.text import Text

from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.domain.comparison import DomainTables
from recon_core.domain.labels import constraint_names
from recon_core.markets import Market

_DOMAINS = ("published", "completed")
_ROWS_OF_A_LONG_LIST = 10
_LABELS = {
    "min_net_position": "{hub} min",
    "max_net_position": "{hub} max",
    "max_exchange": "{hub} → {to_hub}",
}


def heading(hour: pd.Timestamp, market: Market, outage: Sequence[str]) -> Text:
    local = hour.tz_convert(MARKET_TIME_ZONE)
    text = f"The {market.name} domain at {hour:%Y-%m-%d %H:%M} UTC ({local:%H:%M %Z})"
    if outage:
        text += f", with {' and '.join(outage)} out"
    if market.ram_rule == "reference_point":
        text += ".\nLimits are changes from the reference point"
        text += ". For exchanges, a negative RAM counts as zero"
    return Text(f"{text}.\n", "bold")


def limit_tables(
    domain: DomainTables, before: DomainTables | None, zones: Sequence[str]
) -> Iterator[Table]:
    """Exchanges, then net positions. Given the domain ``before`` an outage, also the changes."""
    limits = _by_label(domain.limits, zones)
    old = None if before is None else _by_label(before.limits, zones)
    is_exchange = limits["kind"] == "max_exchange"
    for title, own in (("Maximum exchanges", is_exchange), ("Net positions", ~is_exchange)):
        figures = [name.capitalize() for name in _DOMAINS]
        if old is not None:
            figures = [column for name in figures for column in (name, "change")]
        table = _table(f"{title}, MW", Column(no_wrap=True), *map(_figure, figures), "Limited by")
        for label in limits.index[own].unique("label"):
            cells = [cell for name in _DOMAINS for cell in _cells(limits, old, (label, name))]
            table.add_row(*map(Text, [label, *cells, _limiters(limits.loc[label])]))
        if table.rows:
            yield table


def constraint_table(domain: DomainTables, is_whole: bool) -> Iterator[Table]:
    """The rows that shape either domain, the least RAM first."""
    rows = domain.constraints.assign(name=constraint_names(domain.constraints))
    shaped = rows.groupby(["ram_mw", "name"])["domain"].agg(set)
    columns = [name.capitalize() for name in _DOMAINS]
    table = _table("Non-redundant constraints", _figure("RAM, MW"), *columns, "Constraint")
    for (ram_mw, name), domains in _shortened(shaped, table, is_whole).items():
        marks = ["yes" if each in domains else "" for each in _DOMAINS]
        table.add_row(*map(Text, [_mw(ram_mw), *marks, name]))
    if table.rows:
        yield table


def cut_table(domain: DomainTables, is_whole: bool) -> Iterator[Table]:
    title = "Filled-in rows that cut into the published domain by more than their own error, MW"
    table = _table(title, _figure("Depth"), _figure("Error"), _figure("RAM"), "Constraint")
    cuts = _shortened(domain.cuts.assign(name=constraint_names(domain.cuts)), table, is_whole)
    for cut in cuts.itertuples():
        table.add_row(*map(Text, [*map(_mw, (cut.depth_mw, cut.error_mw, cut.ram_mw)), cut.name]))
    if table.rows:
        yield table


def verdicts(domain: DomainTables) -> Iterator[RenderableType]:
    """Whether each domain is bounded, and whether the two contradict each other."""
    for hour in domain.hours.itertuples():
        if not hour.row_count:
            yield Text(f"There are no {hour.domain} rows for this hour.", "yellow")
            continue
        text = f"The {hour.domain} domain is {hour.status}: "
        if hour.status == "empty":
            text += _shortfall(domain.limits[domain.limits["domain"] == hour.domain])
        else:
            text += f"{hour.non_redundant_count:,} of its {hour.row_count:,} rows are needed."
        if hour.left_out_count:
            text += f" {hour.left_out_count:,} more lack a RAM or a PTDF, and are left out."
        yield Text(text, "" if hour.status == "bounded" else "yellow")
    if len(domain.cuts):
        yield Text(
            f"{len(domain.cuts):,} filled-in rows cut into the published domain by more than their "
            "own error. They are wrong, or were not monitored, or the published domain is partial.",
            "yellow",
        )


def _shortfall(limits: pd.DataFrame) -> str:
    lack_mw, name = limits["limit_mw"].iloc[0], constraint_names(limits).iloc[0]
    if pd.isna(lack_mw):
        return "its external constraints contradict one another."
    return f"every network row would need {lack_mw:,.1f} MW more RAM. {name} weighs most."


def _by_label(limits: pd.DataFrame, zones: Sequence[str]) -> pd.DataFrame:
    rows = limits[limits["kind"].isin(_LABELS)]
    if zones:
        rows = rows[rows["hub"].isin(zones) | rows["to_hub"].isin(zones)]
    labels = [_LABELS[row["kind"]].format_map(row) for row in rows.to_dict("records")]
    rows = rows.assign(label=labels, name=constraint_names(rows))
    return rows.sort_values(["hub", "to_hub"], kind="stable").set_index(["label", "domain"])


def _cells(limits: pd.DataFrame, old: pd.DataFrame | None, key: tuple[str, str]) -> list[str]:
    status, limit_mw = limits["status"].get(key, "empty"), limits["limit_mw"].get(key, pd.NA)
    figure = _mw(limit_mw) if status == "bounded" else status
    if old is None:
        return [figure]
    change = limit_mw - old["limit_mw"].get(key, pd.NA)
    return [figure, "" if pd.isna(change) or abs(change) < 0.5 else f"{change:+,.0f}"]


def _limiters(limits: pd.DataFrame) -> str:
    names = limits.loc[limits["status"] == "bounded", "name"]
    if len(names) == len(_DOMAINS) and names.nunique() == 1:
        return names.iloc[0]
    return "\n".join(f"{domain}: {name}" for domain, name in names.items())


def _shortened(rows: pd.DataFrame, table: Table, is_whole: bool) -> pd.DataFrame:
    if is_whole or len(rows) <= _ROWS_OF_A_LONG_LIST:
        return rows
    table.caption = f"{_ROWS_OF_A_LONG_LIST} of {len(rows):,}. --all lists them all.\n"
    return rows.head(_ROWS_OF_A_LONG_LIST)


def _table(title: str, *columns: Column | str) -> Table:
    return Table(
        *columns,
        title=title,
        title_style="bold",
        title_justify="left",
        caption_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )


def _figure(header: str) -> Column:
    return Column(header, justify="right", no_wrap=True)


def _mw(value: float) -> str:
    return f"{round(value):,}"
