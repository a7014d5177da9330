"""A forecast on one screen: how each day differs from the last published one, and why."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from orchestration.home.errors import UsageError
from orchestration.report.forecast_record import STAGE_NAMES
from recon_core.forecast import causes
from recon_core.forecast.day import INTERVAL
from recon_core.forecast.issue import Forecast
from recon_core.forecast.limits import EXCHANGE

_DAYS_SHOWN = 7
_CAUSES_SHOWN = 2
# A cause is named if it moves some zone's limits by this share of its range.
_LEAST_EFFECT = 0.01
_ALIKE = 1.5
_LEAST_WEIGHT = 0.1
_MIN, _MAX = "min_net_position", "max_net_position"
_CAUSES = {
    causes.OUTAGES: "short outages",
    causes.RATINGS: "seasonal ratings",
    causes.CALENDAR: "the time of day",
    causes.WEATHER: "load, wind and solar as usual",
    causes.ADJUSTMENTS: "the validation adjustments end",
    causes.USUAL: "back towards the usual domain",
    causes.FURTHER: "the further outage",
}


def show_forecast(found: Forecast, zone: str | None = None, simulated: bool = False) -> None:
    """With a zone, its limits on each day and its exchanges take the place of every zone's."""
    days = list(found.days["delivery_date"])
    means = _daily_means(found.limits)
    zones = list(dict.fromkeys(found.causes["zone"]))
    if zone and zone not in zones:
        raise UsageError(
            f"The published rows have no PTDF for {zone}. Choose among {', '.join(zones)}."
        )
    ranges = (
        (means["last_day_mw"][_MAX] - means["last_day_mw"][_MIN]).xs(days[0]).droplevel("to_hub")
    )
    shown, chosen = days[:_DAYS_SHOWN], found.causes
    parts: list[RenderableType] = [
        _heading(found, simulated),
        _changes(found, shown, ranges[zones]),
        "",
        Text(
            "Why, with the change in "
            + (f"{zone}'s range" if zone else "the range that it moves most"),
            "bold",
        ),
        _reasons(chosen[chosen["zone"] == zone] if zone else chosen, shown, ranges),
        *(_zone_limits(means, shown, zone) if zone else [_first_day(means, days[0], zones)]),
    ]
    if len(days) > len(shown):
        parts.append(
            f"The {len(days) - len(shown)} later days are in the files of -o and --limits."
        )
    console = Console(highlight=False, markup=False)
    for part in parts:
        console.print(part)


def _daily_means(limits: pd.DataFrame) -> pd.DataFrame:
    groups = limits.fillna({"to_hub": ""}).groupby(["kind", "delivery_date", "hub", "to_hub"])
    return groups[[*INTERVAL, "last_day_mw"]].mean()


def _heading(found: Forecast, simulated: bool) -> Text:
    days = found.days
    count, lines = days["history_days"].iloc[0], days["branches_out"].max()
    uses = [
        f"{count} published day{'s' * int(count > 1)} up to {found.last_published}",
        *(f"the {STAGE_NAMES[stage]} domain" for stage in days["stage"].dropna().unique()),
        f"listed outages of up to {lines} branches a day"
        if lines > 1
        else f"{lines or 'no'} listed outage",
        f"{'no ' * int(not days['zonal_forecasts'].any())}forecasts of load, wind or solar",
    ]
    text = f"From {', '.join(uses)}."
    weight = (days["last_day_weight"] + days["same_weekday_weight"]).max()
    if weight >= _LEAST_WEIGHT:
        text += f" By its record, it leans up to {100 * weight:.0f} % on copies of earlier days."
    title = f"Forecast{' of a simulated market' * simulated}"
    return Text.assemble((f"{title}, issued {found.issued_utc:%Y-%m-%d %H:%M} UTC\n", "bold"), text)


def _changes(found: Forecast, days: list[date], ranges: pd.Series) -> Table:
    table = _table(
        f"Change in each zone's range of net positions since {_day(found.last_published)}, %",
        ["", *ranges.index],
    )
    table.padding = (0, 0)
    table.add_row("then, GW", *(_number(mw / 1000, "4.1f") for mw in ranges), style="dim")
    change = (
        _range_changes(found.causes).groupby(["delivery_date", "zone"])["change"].sum(min_count=1)
    )
    for day in days:
        shares = 100 * change[day][ranges.index] / ranges.where(ranges > 0)
        table.add_row(_day(day), *(_number(share, "+z4.0f") for share in shares))
    asked = _range_changes(found.causes[found.causes["cause"] == causes.FURTHER])
    if len(asked):
        shares = (
            100 * asked.groupby("zone")["change"].mean()[ranges.index] / ranges.where(ranges > 0)
        )
        table.add_row("the outage", *(_number(share, "+z4.0f") for share in shares), style="bold")
    return table


def _reasons(rows: pd.DataFrame, days: list[date], ranges: pd.Series) -> Table:
    """Each day's largest causes, but for those that the day before had much alike."""
    rows = _range_changes(rows)
    moved = rows["min_change_mw"].abs() + rows["max_change_mw"].abs()
    rows = rows.assign(effect=(moved / rows["zone"].map(ranges.where(ranges > 0))).fillna(0.0))
    # The question that was asked, and a line that goes out or comes back, come first.
    is_line = (rows["cause"] == causes.OUTAGES) & (rows["detail"] != "")
    rows = rows.assign(is_asked=rows["cause"] == causes.FURTHER, is_line=is_line)
    rows = rows.sort_values(["is_asked", "is_line", "effect"], ascending=False, kind="stable")
    rows = rows.drop_duplicates(["delivery_date", "cause"])
    rows = rows[(rows["effect"] >= _LEAST_EFFECT) | rows["is_asked"]]
    table, said = Table.grid(padding=(0, 2)), dict[tuple[str, str], float]()
    table.add_column(no_wrap=True)
    table.add_column(justify="right", no_wrap=True)
    table.add_column()
    for day in days:
        own = {(r.cause, r.detail): r for r in rows[rows["delivery_date"] == day].itertuples()}
        said = {key: effect for key, effect in said.items() if key in own}
        new = [
            key
            for key, row in own.items()
            if key not in said or not 1 / _ALIKE <= (row.effect + 1e-9) / said[key] <= _ALIKE
        ][:_CAUSES_SHOWN]
        lines = [_reason(own[key]) for key in new]
        lines = lines or [("", "as the day before" if own else "nothing that is known moves it")]
        said |= {key: own[key].effect + 1e-9 for key in new}
        for number, line in enumerate(lines):
            table.add_row(_day(day) * (number == 0), *line)
    return table


def _reason(row: Any) -> tuple[str, str]:
    if row.cause == causes.STAGE:
        what = f"what else JAO's {STAGE_NAMES[row.detail]} domain shows"
    elif row.cause == causes.USUAL and row.detail:
        what = f"{_CAUSES[row.cause]}: {row.detail}"
    else:
        what = row.detail or _CAUSES[row.cause]
    if not row.effect:
        return "", f"{what} moves no limit"
    return f"{row.zone} {_number(row.change, '+z6,.0f')} MW", what


def _range_changes(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(change=rows["max_change_mw"] - rows["min_change_mw"])


def _first_day(means: pd.DataFrame, day: date, zones: list[str]) -> Table:
    title = f"Net positions on {_day(day)}, MW: the hours' mean, with the 90 % interval"
    table = _table(title, ["Zone", "Least", "", "Largest", ""])
    for zone in zones:
        table.add_row(zone, *_cells(means, (_MIN, day, zone, ""), (_MAX, day, zone, "")))
    return table


def _zone_limits(means: pd.DataFrame, days: list[date], zone: str) -> list[Table]:
    title = f"{zone}'s net position, MW: the hours' mean, with the 90 % interval"
    positions = _table(title, ["Day", "Least", "", "Largest", ""])
    for day in days:
        positions.add_row(_day(day), *_cells(means, (_MIN, day, zone, ""), (_MAX, day, zone, "")))
    day = days[0]
    exchanges = _table(
        f"Its largest exchanges on {_day(day)}, MW", ["With", "Export", "", "Import", ""]
    )
    for other in means.loc[(EXCHANGE, day, zone)].index:
        both_ways = (EXCHANGE, day, zone, other), (EXCHANGE, day, other, zone)
        exchanges.add_row(other, *_cells(means, *both_ways))
    return [positions, exchanges]


def _cells(means: pd.DataFrame, *keys: tuple[object, ...]) -> Iterator[str]:
    for key in keys:
        low, median, high = (_number(value, "z,.0f") for value in means.loc[key, INTERVAL])
        yield from (median, f"{low} to {high}")


def _table(title: str, columns: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, title_justify="left")
    table.title, table.title_style, table.min_width = f"\n{title}", "bold", len(title)
    for number, name in enumerate(columns):
        table.add_column(name, justify="right" if number else "left", no_wrap=True)
    return table


def _number(value: float, form: str) -> str:
    """A domain that is open has no figure."""
    return "open" if pd.isna(value) else format(value, form)


def _day(day: date) -> str:
    return f"{day:%a %d %b}"
