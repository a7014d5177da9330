"""The calibration's objective, block by block."""

import pandas as pd
import plotly.graph_objects as go

from orchestration.report.style import PALE_GREY, styled

_LEAST_RATIO_FOR_LOG = 10


def convergence_figure(history: pd.DataFrame) -> go.Figure | None:
    """``history``: cycle, block, objective, in the order of the steps."""
    if history.empty:
        return None
    cycles = history.groupby("cycle")["objective"]
    # A cycle's last block lands on its number.
    position = history["cycle"] - 1 + (cycles.cumcount() + 1) / cycles.transform("size")
    steps = history.assign(position=position.clip(lower=0))
    path = go.Scatter(
        x=steps["position"],
        y=steps["objective"],
        mode="lines",
        line_color=PALE_GREY,
        hoverinfo="skip",
        showlegend=False,
    )
    blocks = [
        go.Scatter(
            x=rows["position"],
            y=rows["objective"],
            name="GSKs" if block == "gsks" else block.capitalize(),
            mode="markers",
            marker_size=8,
            hovertemplate="%{y:,.5g}",
        )
        for block, rows in steps.groupby("block", sort=False)
    ]
    is_wide = 0 < _LEAST_RATIO_FOR_LOG * steps["objective"].min() < steps["objective"].max()
    scale = {"type": "log", "dtick": "D2", "minorloglabels": "complete"} if is_wide else {}
    return styled(
        go.Figure([path, *blocks]),
        320,
        xaxis={"title": "Cycle", "dtick": 1, "zeroline": False},
        yaxis={"title": "Objective, log scale" if is_wide else "Objective", **scale},
    )
