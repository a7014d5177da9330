"""The error heat map: elements against zones, on hidden rows."""

import pandas as pd
import plotly.graph_objects as go

from orchestration.report.style import as_text, named_rows, styled
from orchestration.report.trust import SPLIT_TITLES
from recon_core.identity import PTDF_PREFIX

_MOST_ELEMENTS = 25
_COLOURS = ["#f7f9fb", "#fde3c4", "#f4a55e", "#d9582b", "#8f1d14"]
_LEAST_FULL_SCALE_PCT = 10


def error_maps(element_scores: pd.DataFrame, names: pd.Series) -> dict[str, go.Figure]:
    """A heat map for each split of one model's scores, of the elements that weigh most."""
    by_split = dict(list(element_scores.groupby("split")))
    return {
        title: _heat_map(by_split[split], names)
        for split, title in SPLIT_TITLES.items()
        if split in by_split
    }


def _heat_map(scores: pd.DataFrame, names: pd.Series) -> go.Figure:
    weights = (scores["error_pct"] * scores["row_count"]).groupby(scores["element_key"]).mean()
    heaviest = weights.nlargest(_MOST_ELEMENTS).index
    errors = scores.pivot(index="element_key", columns="quantity", values="error_pct")
    # The zones come first, and then the virtual hubs, whose names are longer.
    errors = errors[sorted(errors, key=lambda name: (name == "ram_mw", len(name) > len("ptdf_DE")))]
    errors = errors.loc[errors.loc[heaviest].mean(axis=1).sort_values(ascending=False).index]
    labels = [names.get(key, key) for key in errors.index]
    columns = [
        "<b>RAM</b>" if quantity == "ram_mw" else as_text(quantity.removeprefix(PTDF_PREFIX))
        for quantity in errors.columns
    ]
    cells = go.Heatmap(
        z=errors.to_numpy(float),
        x=columns,
        zmin=0,
        # One wild element must not wash out the rest.
        zmax=max(_LEAST_FULL_SCALE_PCT, errors.stack().quantile(0.97)),
        colorscale=_COLOURS,
        colorbar={"ticksuffix": " %", "thickness": 12, "outlinewidth": 0},
        xgap=2,
        ygap=2,
        text=errors.map(_rounded).to_numpy(),
        texttemplate="%{text}",
        textfont_size=11,
        customdata=[[as_text(label)] * len(columns) for label in labels],
        hovertemplate="%{customdata}<br>%{x}: %{z:.1f} %<extra></extra>",
        hoverongaps=False,
    )
    return styled(
        go.Figure(cells),
        70 + 22 * max(len(errors), 5),
        xaxis={"side": "top", "type": "category", "showgrid": False},
        yaxis=named_rows(labels, 56),
    )


def _rounded(error_pct: float) -> str:
    if pd.isna(error_pct):
        return ""
    return f"{error_pct:.1f}" if error_pct < 10 else f"{error_pct:,.0f}"
