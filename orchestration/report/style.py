"""What the report's figures share: colours, layout, and names that stay text."""

import html
from collections.abc import Iterable

import plotly.graph_objects as go

INK, MUTED, RULE = "#16222e", "#5d6b79", "#e3e8ee"
BLUE, PALE_BLUE, ORANGE = "#1769aa", "#a9cbe8", "#d9730d"
GREY, PALE_GREY = "#7f8c99", "#c5cdd5"
GREEN, PURPLE, RED = "#2a9d8f", "#8e6bbf", "#d1495b"
_CATEGORIES = [BLUE, ORANGE, GREEN, PURPLE, RED, "#c9a227", "#5bb5e0", "#6b7f3a"]
DIVERGING = ["#1a4f8f", "#5b9bd5", "#f4f5f7", "#ee9a5a", "#b5361c"]
ORIGIN_COLOURS = {
    "published": INK,
    "reconstructed": PALE_BLUE,
    "extrapolated": "#cdbbe6",
    "statistical": "#f3c18e",
    "unknown": PALE_GREY,
}

_AXIS = {
    "gridcolor": RULE,
    "zerolinecolor": PALE_GREY,
    "automargin": True,
    "ticks": "",
    "ticklabelstandoff": 4,
    "title": {"font": {"size": 12, "color": MUTED}, "standoff": 10},
    "separatethousands": True,
    "exponentformat": "none",
}
TEMPLATE = {
    "layout": {
        "font": {"family": "'Segoe UI', Helvetica, Arial, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": _CATEGORIES,
        "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        "hoverlabel": {"bgcolor": "white", "bordercolor": PALE_GREY, "font": {"color": INK}},
    }
}


def styled(figure: go.Figure, height: int, **layout: object) -> go.Figure:
    """The figure in the report's look."""
    figure.update_annotations(font_size=13)
    figure.layout.template = None  # the page applies TEMPLATE, and so holds it only once
    return figure.update_layout(height=height, **layout)


def as_text(name: object, longest: int = 120) -> str:
    """A name for a label. Plotly would otherwise take tags in it for links and styles."""
    text = str(name)
    return html.escape(text if len(text) <= longest else f"{text[: longest - 1]}…", quote=False)


def named_rows(names: Iterable[object], longest: int = 44) -> dict[str, object]:
    """A y axis whose rows 0, 1, … carry names from the top down. The names may repeat."""
    labels = [as_text(name, longest) for name in names]
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "range": [len(labels) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }
