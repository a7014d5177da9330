"""Each day's outages and busbar splits: on the map, in a table with their evidence, and in time."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from orchestration.report.content import Content
from orchestration.report.grid_map import Layer, grid_map, layer_traces
from orchestration.report.section import Body
from orchestration.report.style import BLUE, GREY, PURPLE, RED, as_text, named_rows, styled
from recon_core.delivery import day_hours
from recon_core.grid.model import Grid
from recon_core.topology.switches import CARRIED, CONTRADICTED, INFERRED, LISTED, SPLIT

_LIKELY = 0.5
_MOST_IN_THE_TIMELINE = 30
_HOUR = pd.Timedelta(hours=1)
_EVIDENCE = {
    INFERRED: ("Found in the rows", RED),
    LISTED: ("Listed", BLUE),
    CARRIED: ("Carried from another day", PURPLE),
    CONTRADICTED: ("In service after all", GREY),
}


def outages_body(topology: pd.DataFrame, content: Content, zones: Sequence[str]) -> Body:
    """What is more likely out than not, and the listed outages that the rows contradict."""
    is_out = topology["probability"] >= _LIKELY
    is_disproved = topology["outage_id"].notna() & (topology["evidence"] == CONTRADICTED)
    shown = topology[is_out | is_disproved]
    if shown.empty:
        return Body({"count": 0})
    # What the rows only weaken is still taken to be out, for the reason that it was before.
    earlier = pd.Series(np.where(topology["outage_id"].notna(), LISTED, CARRIED), topology.index)
    evidence = topology["evidence"].mask(is_out & (topology["evidence"] == CONTRADICTED), earlier)
    shown = shown.assign(
        evidence=evidence,
    )
    spells = _named(_spells(shown), content.grid)
    days = [
        {"label": str(day)} | _day(spells[spells["delivery_date"] == day], content.grid)
        for day in content.days
    ]
    base = grid_map(content.grid, zones, [])
    return Body(
        facts={
            "count": shown["switch_id"].nunique(),
            "timeline_count": _MOST_IN_THE_TIMELINE,
            "has_map": base is not None,
        },
        figures={"outage-timeline": _timeline(spells)},
        data={"days": days, "map": base, "opening": str(content.day)},
    )


def _spells(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each unbroken run of a switch's hours on one day with one kind of evidence."""
    keys = ["switch_id", "evidence", "delivery_date"]
    rows = rows.sort_values([*keys, "mtu_utc"])
    run = (rows.groupby(keys)["mtu_utc"].diff() != _HOUR).cumsum()
    spells = (
        rows.groupby(run)
        .first()
        .assign(
            end_utc=rows["mtu_utc"].groupby(run).max() + _HOUR,
            probability=rows["probability"].groupby(run).mean(),
            log_likelihood_ratio=rows["log_likelihood_ratio"].groupby(run).max(),
        )
    )
    rank = spells["evidence"].map({name: number for number, name in enumerate(_EVIDENCE)})
    order = ["rank", "log_likelihood_ratio", "name"]
    return spells.assign(rank=rank).sort_values(order, ascending=[True, False, True])


def _named(spells: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """With a ``name`` for people, and the branches that a split has ``moved``."""
    buses = grid.buses.dropna(subset="station")
    busbars = {bus.bus_id: f"{bus.station} {bus.voltage_kv:.0f} kV" for bus in buses.itertuples()}
    branches = grid.branches.set_index("branch_id")["name"].dropna()

    def moved(ids: str | None) -> str:
        return ", ".join(branches.get(key, "an unnamed branch") for key in json.loads(ids or "[]"))

    names = [busbars.get(s.bus_id) or s.name or s.switch_id for s in spells.itertuples()]
    return spells.assign(name=names, moved=[moved(ids) for ids in spells["moved_branches"]])


def _day(spells: pd.DataFrame, grid: Grid) -> dict[str, Any]:
    records = list(spells.itertuples())
    notes = pd.Series([f"{_what(s)}. {_reason(s)}" for s in records], spells.index, object)
    layers = []
    for evidence, (label, colour) in _EVIDENCE.items():
        for of_buses, key in ((False, "branch_id"), (True, "bus_id")):
            own = spells[(spells["evidence"] == evidence) & spells[key].notna()]
            if len(own):
                title = f"{label}: split" if of_buses else label
                layers.append(
                    Layer(title, colour, notes[own.index].set_axis(own[key]), 4, of_buses)
                )
    rows = [
        {
            "name": s.name,
            "what": _what(s) + (f". On their own busbar: {s.moved}" if s.moved else ""),
            "evidence": _EVIDENCE[s.evidence][0],
            "colour": _EVIDENCE[s.evidence][1],
            "reason": _reason(s),
            "probability": f"{100 * s.probability:.0f} %",
        }
        for s in records
    ]
    counts = spells.groupby("evidence")["switch_id"].nunique()
    summary = [f"{label}: {counts[key]}." for key, (label, _) in _EVIDENCE.items() if key in counts]
    return {"summary": " ".join(summary), "rows": rows, "traces": layer_traces(grid, layers)}


def _what(spell: Any) -> str:
    is_all_day = spell.end_utc - spell.mtu_utc == len(day_hours(spell.delivery_date)) * _HOUR
    hours = "all day" if is_all_day else f"{spell.mtu_utc:%H:%M} to {spell.end_utc:%H:%M} UTC"
    return f"{'Busbar split' if spell.kind == SPLIT else 'Outage'}, {hours}"


def _reason(spell: Any) -> str:
    ratio = spell.log_likelihood_ratio
    rows = "No row bears on it" if pd.isna(ratio) else f"Log-likelihood ratio {ratio:+,.1f}"
    return rows if pd.isna(spell.outage_id) else f"{rows}; listed as {spell.outage_id}"


def _timeline(spells: pd.DataFrame) -> go.Figure:
    """The switches that the rows show most clearly, in the order in which they begin."""
    clearest = spells.sort_values("log_likelihood_ratio", ascending=False, kind="stable")
    switches = clearest.drop_duplicates("switch_id").head(_MOST_IN_THE_TIMELINE)
    starts = spells.groupby("switch_id")["mtu_utc"].min()
    switches = switches.sort_values("switch_id", key=lambda ids: ids.map(starts), kind="stable")
    spells = spells.assign(row=pd.Index(switches["switch_id"]).get_indexer(spells["switch_id"]))
    bars = [
        go.Bar(
            base=own["mtu_utc"].dt.strftime("%Y-%m-%d %H:%M").tolist(),
            x=((own["end_utc"] - own["mtu_utc"]).dt.total_seconds() * 1000).tolist(),
            y=own["row"].tolist(),
            orientation="h",
            name=label,
            marker={"color": colour, "line_width": 0},
            hovertext=[
                f"{as_text(s.name)}<br>{s.delivery_date}: {_what(s)}" for s in own.itertuples()
            ],
            hoverinfo="text",
        )
        for evidence, (label, colour) in _EVIDENCE.items()
        if len(own := spells[(spells["evidence"] == evidence) & (spells["row"] >= 0)])
    ]
    return styled(
        go.Figure(bars),
        100 + 22 * len(switches),
        barmode="overlay",
        bargap=0.35,
        showlegend=True,
        xaxis={"type": "date", "title": "UTC"},
        yaxis=named_rows(switches["name"], 56),
    )
