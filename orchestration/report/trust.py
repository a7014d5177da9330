"""How far the result can be trusted: errors on hidden rows, beside the baselines'."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from orchestration.report.style import BLUE, GREY, INK, PALE_GREY, named_rows, styled
from recon_core.evaluation.splits import SPLITS

SPLIT_TITLES = {
    "rows": "Single rows",
    "hours": "New hours",
    "pairs": "Never published",
    "gaps": "Gaps",
    "ahead": "Hours ahead",
    "days": "Later days",
    "domains": "Whole domains",
    "presolved": "Redundant rows",
}
_BASELINES = {"nearest_hour": ("Nearest hour", GREY), "line_mean": ("Line's mean", PALE_GREY)}
# Each quantity's name, the column that scores it, and that column's unit.
_MEASURES = {
    "ptdf": ("PTDF", "error_of_mean_pct", "%"),
    "hub_ptdf": ("Hub PTDF", "error_of_mean_pct", "%"),
    "fref_mw": ("Fref", "absolute_error", "MW"),
    "ram_mw": ("RAM", "absolute_error", "MW"),
    "limits_mw": ("Limits", "absolute_error", "MW"),
}


@dataclass(frozen=True)
class Contest:
    """The model's error in one quantity, and the better baseline's."""

    quantity: str
    unit: str
    error: float
    baseline_error: float

    @property
    def is_won(self) -> bool:
        return self.error < self.baseline_error


@dataclass(frozen=True)
class Trial:
    """One way of hiding rows, and what came of it."""

    split: str
    title: str
    description: str
    row_count: int
    day_count: int
    contests: list[Contest]
    coverage_pct: float


def trials(scores: pd.DataFrame, model: str) -> list[Trial]:
    """The splits on which a model was scored."""
    errors = _errors(scores)
    found = []
    for split in _scored_splits(errors, model):
        rows = errors[errors["split"] == split]
        own = rows[rows["model"] == model].set_index("quantity")
        best = rows[rows["model"].isin(_BASELINES)].groupby("quantity")["error"].min()
        contests = [
            Contest(name, unit, own.at[quantity, "error"], best[quantity])
            for quantity, (name, _, unit) in _MEASURES.items()
            if quantity in own.index and quantity in best.index
        ]
        row_count, day_count = own[["row_count", "day_count"]].max()
        coverage = own["coverage_pct"].get("ram_mw", float("nan"))
        words = SPLIT_TITLES[split], SPLITS[split].description
        found.append(Trial(split, *words, row_count, day_count, contests, coverage))
    return found


def scored_quantities(found: list[Trial]) -> list[str]:
    """The names of those that any trial has, in the table's order."""
    scored = {contest.quantity for trial in found for contest in trial.contests}
    return [name for name, _, _ in _MEASURES.values() if name in scored]


def trust_figure(scores: pd.DataFrame, model: str) -> go.Figure | None:
    """A panel for each quantity, with a group of bars for each split."""
    errors = _errors(scores)
    splits = _scored_splits(errors, model)
    if not splits:
        return None
    measures = {name: own for name, own in _MEASURES.items() if name in set(errors["quantity"])}
    titles = [f"{name} error, {unit}" for name, _, unit in measures.values()]
    figure = make_subplots(
        1, len(measures), shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03
    )
    for column, quantity in enumerate(measures, start=1):
        rows = errors[(errors["quantity"] == quantity) & errors["split"].isin(splits)]
        for name, (label, colour) in {model: ("Flowrecon", BLUE), **_BASELINES}.items():
            own = rows[rows["model"] == name]
            bars = go.Bar(
                x=own["error"].tolist(),
                y=[splits.index(split) for split in own["split"]],
                orientation="h",
                name=label,
                legendgroup=label,
                showlegend=column == 1,
                marker_color=colour,
                texttemplate="%{x:.1f}" if "ptdf" in quantity else "%{x:,.0f}",
                textposition="outside",
                textfont={"color": INK, "size": 11},
                hoverinfo="skip",
            )
            figure.add_trace(bars, 1, column)
        figure.update_xaxes(range=[0, 1.25 * rows["error"].max()], visible=False, col=column)
    figure.update_yaxes(named_rows(SPLIT_TITLES[split] for split in splits))
    return styled(figure, 80 + 66 * len(splits), margin_t=60, bargap=0.25)


def _errors(scores: pd.DataFrame) -> pd.DataFrame:
    hidden = scores[(scores["sample"] == "test") & scores["quantity"].isin(_MEASURES)]
    error = [getattr(row, _MEASURES[row.quantity][1]) for row in hidden.itertuples()]
    return hidden.assign(error=error).dropna(subset="error")


def _scored_splits(errors: pd.DataFrame, model: str) -> list[str]:
    scored = set(errors.loc[errors["model"] == model, "split"])
    return [split for split in SPLITS if split in scored]
