"""The grid on a map that is drawn from its own coordinates, and so needs no tiles."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from orchestration.report.style import BLUE, DIVERGING, MUTED, ORANGE, as_text, styled
from recon_core.arrays import Floats
from recon_core.grid.model import Grid

# Each class of change in b: its range in per cent, its label and its colour.
_CHANGES = (
    (-np.inf, -20, "&lt; −20 %", DIVERGING[0]),
    (-20, -5, "&lt; −5 %", DIVERGING[1]),
    (5, 20, "&gt; +5 %", DIVERGING[3]),
    (20, np.inf, "&gt; +20 %", DIVERGING[4]),
)
_ENDS = ["lon_from", "lat_from", "lon_to", "lat_to"]
_SAME_PLACE_DEGREES = 0.03
_MARGIN_DEGREES = 0.6


def grid_maps(
    grid: Grid,
    zones: tuple[str, ...],
    susceptances: pd.DataFrame,
    monitored: pd.Series,
    outaged: pd.Series,
) -> dict[str, go.Figure]:
    """The maps ``monitored`` and ``changes``, or neither if no branch has a location."""
    branches = _located_branches(grid, zones, susceptances)
    if not branches["is_inside"].any():
        return {}
    is_monitored = branches["branch_id"].isin(monitored)
    is_outaged = branches["branch_id"].isin(outaged) & ~is_monitored
    change = branches["change_pct"]
    highlights = {
        "monitored": [
            *_highlighted(branches[is_outaged], "Only in contingencies", ORANGE, 1.6),
            *_highlighted(branches[is_monitored], "Monitored", BLUE, 2.6),
        ],
        "changes": [
            trace
            for low, high, label, colour in _CHANGES
            for trace in _highlighted(branches[change.between(low, high)], label, colour, 2.2)
        ],
    }
    buses = grid.buses[grid.buses["zone"].isin(zones)].dropna(subset=["lon", "lat"])
    return {name: _map(branches, buses, traces) for name, traces in highlights.items()}


def _located_branches(grid: Grid, zones: tuple[str, ...], fitted: pd.DataFrame) -> pd.DataFrame:
    places = grid.buses.set_index("bus_id")[["lon", "lat", "zone"]]
    ratio = fitted["susceptance_mw_per_rad"] / fitted["prior_susceptance_mw_per_rad"]
    change_pct = (100 * (ratio - 1)).set_axis(fitted["branch_id"])
    branches = (
        grid.branches[["branch_id", "name", "from_bus", "to_bus"]]
        .join(places.add_suffix("_from"), on="from_bus")
        .join(places.add_suffix("_to"), on="to_bus")
        .dropna(subset=_ENDS)
    )
    return branches.assign(
        name=branches["name"].fillna(branches["branch_id"]),
        change_pct=branches["branch_id"].map(change_pct).fillna(0.0),
        is_inside=branches["zone_from"].isin(zones) | branches["zone_to"].isin(zones),
    )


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
        legend_font_size=11,
        margin={"l": 0, "r": 0, "t": 30, "b": 0, "autoexpand": False},
    )


def _highlighted(branches: pd.DataFrame, label: str, colour: str, width: float) -> list[go.Scatter]:
    """Lines with a name at their middle. A branch within one station shows as a dot."""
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
        text=[f"{as_text(b.name)}<br>b {b.change_pct:+.1f} %" for b in branches.itertuples()],
        hoverinfo="text",
        legendgroup=label,
        showlegend=False,
    )
    return [lines, names]


def _lines(branches: pd.DataFrame, line: dict[str, object]) -> go.Scatter:
    def with_gaps(axis: str) -> Floats:
        ends = branches[[f"{axis}_from", f"{axis}_to"]].assign(gap=np.nan)
        return ends.to_numpy(np.float32).ravel()

    lon, lat = with_gaps("lon"), with_gaps("lat")
    return go.Scatter(x=lon, y=lat, mode="lines", line=line, hoverinfo="skip", showlegend=False)
