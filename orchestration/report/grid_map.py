"""The grid on a map that is drawn from its own coordinates, and so needs no tiles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from orchestration.report.style import BLUE, DIVERGING, GREEN, MUTED, ORANGE, as_text, styled
from recon_core.arrays import Floats
from recon_core.grid.hubs import hub_buses
from recon_core.grid.model import Grid

# Each class of change in b: its range in per cent, its label and its colour.
_CHANGES = (
    (-np.inf, -20, "< −20 %", DIVERGING[0]),
    (-20, -5, "< −5 %", DIVERGING[1]),
    (5, 20, "> +5 %", DIVERGING[3]),
    (20, np.inf, "> +20 %", DIVERGING[4]),
)
_ENDS = ["lon_from", "lat_from", "lon_to", "lat_to"]
_SAME_PLACE_DEGREES = 0.03
_MARGIN_DEGREES = 0.6


@dataclass(frozen=True)
class Layer:
    """Branches or buses that stand out. ``notes`` holds plain hover text, indexed by their ids."""

    label: str
    colour: str
    notes: pd.Series
    width: float = 3.0
    of_buses: bool = False


def grid_map(grid: Grid, zones: Sequence[str], layers: Sequence[Layer]) -> go.Figure | None:
    """The grid in grey, under the layers. None if no branch of the zones has a location."""
    branches = _located_branches(grid)
    is_inside = branches["zone_from"].isin(zones) | branches["zone_to"].isin(zones)
    if not is_inside.any():
        return None
    buses = grid.buses[grid.buses["zone"].isin(zones)].dropna(subset=["lon", "lat"])
    return _map(branches.assign(is_inside=is_inside), buses, layer_traces(grid, layers))


def layer_traces(grid: Grid, layers: Sequence[Layer]) -> list[go.Scatter]:
    """The layers alone, for a page that swaps them over one map."""
    branches, buses = _located_branches(grid), grid.buses.dropna(subset=["lon", "lat"])
    # A bus is drawn as a branch of no length.
    dots = buses.assign(name=buses["station"], **{end: buses[end[:3]] for end in _ENDS})
    traces = []
    for layer in layers:
        items, key = (dots, "bus_id") if layer.of_buses else (branches, "branch_id")
        notes = layer.notes.groupby(level=0).first().rename("note")
        traces += _highlighted(items.join(notes, on=key, how="inner"), layer)
    return traces


def grid_maps(
    grid: Grid,
    zones: tuple[str, ...],
    susceptances: pd.DataFrame,
    monitored: pd.Series,
    outaged: pd.Series,
    hubs: Sequence[str],
) -> dict[str, go.Figure | None]:
    """The maps ``monitored`` and ``changes``."""
    ratio = susceptances["susceptance_mw_per_rad"] / susceptances["prior_susceptance_mw_per_rad"]
    change = (100 * (ratio - 1)).set_axis(susceptances["branch_id"])
    change = change.reindex(grid.branches["branch_id"]).fillna(0.0)
    notes = change.map("b {:+.1f} %".format)
    is_monitored = notes.index.isin(monitored)
    is_outaged = notes.index.isin(outaged) & ~is_monitored
    layers = {
        "monitored": [
            Layer("Only in contingencies", ORANGE, notes[is_outaged], 1.6),
            Layer("Monitored", BLUE, notes[is_monitored], 2.6),
        ],
        "changes": [
            Layer(label, colour, notes[change.between(low, high)], 2.2)
            for low, high, label, colour in _CHANGES
        ],
    }
    maps = {name: grid_map(grid, zones, own) for name, own in layers.items()}
    if maps["monitored"] is not None:
        maps["monitored"].add_traces(_hub_traces(grid, hubs))
    return maps


def _hub_traces(grid: Grid, hubs: Sequence[str]) -> list[go.Scatter]:
    """A diamond where each virtual hub injects. An AC border's lies amid its tie-lines' ends."""
    landings = hub_buses(grid).dropna(subset=["lon", "lat"])
    places = landings[landings["hub"].isin(hubs)].groupby("hub")[["lon", "lat"]].mean()
    if places.empty:
        return []
    names = places.index.to_series().map(as_text)
    labels = names.groupby([places["lon"], places["lat"]]).agg("<br>".join).reset_index()
    trace = go.Scatter(
        x=labels["lon"].tolist(),
        y=labels["lat"].tolist(),
        text=labels["hub"].tolist(),
        name=f"Virtual hubs ({len(places)})",
        mode="markers",
        marker={
            "symbol": "diamond",
            "size": 11,
            "color": GREEN,
            "line": {"color": "white", "width": 1},
        },
        hoverinfo="text",
    )
    return [trace]


def _located_branches(grid: Grid) -> pd.DataFrame:
    places = grid.buses.set_index("bus_id")[["lon", "lat", "zone"]]
    branches = (
        grid.branches[["branch_id", "name", "from_bus", "to_bus"]]
        .join(places.add_suffix("_from"), on="from_bus")
        .join(places.add_suffix("_to"), on="to_bus")
        .dropna(subset=_ENDS)
    )
    return branches.assign(name=branches["name"].fillna(branches["branch_id"]))


def _map(branches: pd.DataFrame, buses: pd.DataFrame, highlights: list[go.Scatter]) -> go.Figure:
    inside = branches["is_inside"]
    figure = go.Figure(
        [
            _lines(branches[~inside], {"color": "#dfe5eb", "width": 0.8}),
            _lines(branches[inside], {"color": "#b0bbc6", "width": 0.8}),
            *highlights,
        ]
    )
    for zone, centre in buses.groupby("zone")[["lon", "lat"]].median().iterrows():
        figure.add_annotation(
            x=centre["lon"],
            y=centre["lat"],
            text=f"<b>{as_text(zone)}</b>",
            showarrow=False,
            font={"color": MUTED, "shadow": "0 0 3px white, 0 0 3px white, 0 0 3px white"},
        )
    lon, lat = (
        [buses[axis].min() - _MARGIN_DEGREES, buses[axis].max() + _MARGIN_DEGREES]
        for axis in ("lon", "lat")
    )
    stretch = 1 / np.cos(np.radians(np.mean(lat)))
    return styled(
        figure,
        480,
        xaxis={"visible": False, "range": lon},
        yaxis={"visible": False, "range": lat, "scaleanchor": "x", "scaleratio": stretch},
        showlegend=True,
        legend={"font_size": 11, "bgcolor": "rgba(0,0,0,0)"},
        margin={"l": 0, "r": 0, "t": 44, "b": 0, "autoexpand": False},
    )


def _highlighted(branches: pd.DataFrame, layer: Layer) -> list[go.Scatter]:
    """Lines with a name at their middle. A branch within one station shows as a dot."""
    label, colour, width = as_text(layer.label), layer.colour, layer.width
    starts, ends = np.hsplit(branches[_ENDS].to_numpy(float), 2)
    middles = ((starts + ends) / 2).astype(np.float32)
    is_dot = np.abs(starts - ends).max(axis=1) < _SAME_PLACE_DEGREES
    lines = _lines(branches, {"color": colour, "width": width})
    lines.update(name=f"{label} ({len(branches):,})", legendgroup=label, showlegend=True)
    names = go.Scatter(
        x=middles[:, 0],
        y=middles[:, 1],
        mode="markers",
        marker={"color": colour, "size": 2.4 * width, "opacity": is_dot * 1.0, "line_width": 0},
        text=[f"{as_text(b.name)}<br>{as_text(b.note)}" for b in branches.itertuples()],
        hoverinfo="text",
        legendgroup=label,
        showlegend=False,
    )
    if layer.of_buses:
        names.update(
            name=lines.name, showlegend=True, marker={"symbol": "square", "size": 2.4 * width}
        )
        return [names]
    return [lines, names]


def _lines(branches: pd.DataFrame, line: dict[str, object]) -> go.Scatter:
    def with_gaps(axis: str) -> Floats:
        ends = branches[[f"{axis}_from", f"{axis}_to"]].assign(gap=np.nan)
        return ends.to_numpy(np.float32).ravel()

    lon, lat = with_gaps("lon"), with_gaps("lat")
    return go.Scatter(x=lon, y=lat, mode="lines", line=line, hoverinfo="skip", showlegend=False)
