"""The clusters of one zone's GSKs, or of the phase angles."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from orchestration.report import style
from orchestration.report.style import as_text, named_rows, styled

_MOST_ITEMS = 16
_LEAST_FULL_SCALE = 1.0  # per cent or degrees, so that rounding noise gets no colour


def cluster_figure(
    members: pd.DataFrame,
    centres: pd.DataFrame,
    elbow: pd.DataFrame,
    names: Mapping[str, str],
    *,
    are_angles: bool,
) -> go.Figure:
    """One subject's centres, its cluster in each window, and its elbow curve."""
    title = "Mean angle in each cluster, degrees" if are_angles else "Mean GSK in each cluster, %"
    figure = make_subplots(
        2,
        2,
        specs=[[{"rowspan": 2}, {}], [None, {}]],
        subplot_titles=[title, "Cluster of each window", "Variance left within the clusters"],
        horizontal_spacing=0.09,
        vertical_spacing=0.22,
    )
    values = centres.pivot(index="item_id", columns="cluster", values="value").fillna(0.0)
    values = _most_telling(np.degrees(values) if are_angles else 100 * values)
    labels = [names.get(item, item) for item in values.index]
    departures = values if are_angles else values.sub(values.mean(axis=1), axis=0)
    figure.add_trace(_centres(values, departures, labels), 1, 1)
    figure.add_trace(_timeline(members), 1, 2)
    figure.add_trace(_elbow(elbow), 2, 2)
    return styled(
        figure,
        440,
        showlegend=False,
        xaxis={"title": "Cluster", "dtick": 1, "showgrid": False},
        yaxis=named_rows(labels, 36),
        xaxis2={"type": "date", "showgrid": False},
        yaxis2={"dtick": 1, "range": [members["cluster"].max() + 0.5, 0.5], "zeroline": False},
        xaxis3={"title": "Number of clusters", "dtick": 1, "showgrid": False},
        yaxis3={"ticksuffix": " %", "range": [-6, 108]},
    )


def _most_telling(values: pd.DataFrame) -> pd.DataFrame:
    """The items that differ most between the clusters; with one cluster, the largest."""
    weight = values.std(axis=1, ddof=0) + 1e-3 * values.abs().mean(axis=1)
    return values.loc[weight.nlargest(_MOST_ITEMS).index]


def _centres(values: pd.DataFrame, departures: pd.DataFrame, labels: list[str]) -> go.Heatmap:
    largest = max(departures.abs().max(axis=None), _LEAST_FULL_SCALE)
    return go.Heatmap(
        z=departures.to_numpy(),
        x=list(values.columns),
        colorscale=style.DIVERGING,
        zmin=-largest,
        zmax=largest,
        showscale=False,
        xgap=2,
        ygap=2,
        text=values.map(lambda value: f"{value:z.1f}".replace("-", "−")).to_numpy(),
        texttemplate="%{text}",
        textfont_size=11,
        customdata=[[as_text(label)] * values.shape[1] for label in labels],
        hovertemplate="%{customdata}<br>Cluster %{x}: %{text}<extra></extra>",
    )


def _timeline(members: pd.DataFrame) -> go.Scatter:
    return go.Scatter(
        x=members["window_start_utc"].dt.strftime("%Y-%m-%d %H:%M"),
        y=members["cluster"],
        mode="markers",
        marker={"color": style.BLUE, "symbol": "square", "size": 9 if len(members) < 100 else 4},
        hovertemplate="From %{x|%d %b %H:%M} UTC: cluster %{y}<extra></extra>",
    )


def _elbow(elbow: pd.DataFrame) -> go.Scatter:
    chosen = elbow["is_chosen"].to_numpy(bool)
    return go.Scatter(
        x=elbow["cluster_count"],
        y=100 * elbow["sum_of_squares"] / (elbow["sum_of_squares"].max() or 1.0),
        mode="lines+markers",
        line_color=style.GREY,
        marker={
            "color": np.where(chosen, style.ORANGE, style.GREY).tolist(),
            "size": np.where(chosen, 12, 7),
            "opacity": 1,
        },
        hovertemplate="%{x} clusters: %{y:.1f} %<extra></extra>",
    )
