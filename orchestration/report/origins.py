"""What was published, and what is filled in."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from orchestration.report.style import ORIGIN_COLOURS, as_text, styled

_HOUR_MS = 3_600_000
_MOST_CELLS = 600_000


def origins_figure(counts: pd.DataFrame, names: pd.Series) -> go.Figure:
    """Rows by origin in each hour, and below them each element's best origin in each hour.

    ``counts``: mtu_utc, element_key, origin, row_count. ``names`` is indexed by element_key, and
    holds the elements to draw.
    """
    hours = pd.date_range(counts["mtu_utc"].min(), counts["mtu_utc"].max(), freq="h")
    first_hour = f"{hours[0]:%Y-%m-%d %H}"
    totals = counts.pivot_table("row_count", "mtu_utc", "origin", "sum").reindex(hours).fillna(0)
    figure = make_subplots(2, 1, shared_xaxes=True, row_heights=[0.3, 0.7], vertical_spacing=0.05)
    for origin, colour in ORIGIN_COLOURS.items():
        if origin in totals:
            area = go.Scatter(
                # The last value comes twice, to give the last hour its width.
                y=np.pad(totals[origin].to_numpy(int), (0, 1), "edge"),
                name=f"{origin.capitalize()}: {totals[origin].sum():,.0f} rows",
                stackgroup="rows",
                mode="lines",
                line={"width": 0, "shape": "hv"},
                fillcolor=colour,
                hovertemplate=f"%{{x|%d %b %H}}:00 UTC<br>%{{y:,}} {origin}<extra></extra>",
                x0=f"{first_hour}:00",
                dx=_HOUR_MS,
            )
            figure.add_trace(area, 1, 1)
    best = _best_origins(counts[counts["element_key"].isin(names.index)], hours)
    colours = [*ORIGIN_COLOURS.values(), "white"]
    cells = go.Heatmap(
        z=best.to_numpy(np.int8),
        y=_distinct([as_text(name) for name in names[best.index]]),
        zmin=0,
        zmax=len(colours) - 1,
        colorscale=colours,
        showscale=False,
        hovertemplate="%{y}<br>%{x|%d %b %H}:00 UTC<extra></extra>",
        x0=f"{first_hour}:30",  # a cell is drawn about its middle
        dx=_HOUR_MS,
    )
    figure.add_trace(cells, 2, 1)
    figure.update_xaxes(type="date", showgrid=False)
    return styled(
        figure,
        520,
        yaxis_title="Rows in the hour",
        yaxis2={
            "title": f"{len(best):,} elements, the most published first",
            "type": "category",
            "autorange": "reversed",
            "showticklabels": False,
        },
        xaxis2_title="UTC",
        legend_traceorder="normal",
    )


def _best_origins(counts: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Each element's first origin in each hour, as its rank. The most published comes first."""
    ranks = counts["origin"].map({origin: rank for rank, origin in enumerate(ORIGIN_COLOURS)})
    best = ranks.groupby([counts["element_key"], counts["mtu_utc"]]).min().unstack()
    best = best.reindex(columns=hours).fillna(len(ORIGIN_COLOURS))
    order = np.lexsort([best.sum(axis=1), -(best == 0).sum(axis=1)])
    return best.iloc[order[: max(1, _MOST_CELLS // len(hours))]]


def _distinct(labels: list[str]) -> list[str]:
    """Plotly merges equal categories, so a repeated label gains trailing blanks."""
    repeats = pd.Series(labels).groupby(labels).cumcount()
    return [label + " " * repeat for label, repeat in zip(labels, repeats, strict=True)]
