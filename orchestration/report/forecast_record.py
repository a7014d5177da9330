"""The scores of forecasts by lead as text, for the report and the terminal alike."""

import pandas as pd

STAGE_NAMES = {"initial": "initial", "prefinal": "pre-final"}
_QUANTITIES = {
    "limits": ("Net-position limits, MW", "{:,.0f}"),
    "ram": ("RAMs, MW", "{:,.0f}"),
    "ptdf": ("PTDFs", "{:.4f}"),
}


def shown_scores(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A table of texts under each quantity's title, from `scores.by_lead`."""
    # Of one day's forecasts, the pre-final one is the latest.
    order = scores["stage"].map({"prefinal": 0, "initial": 1}).fillna(2)
    scores = scores.assign(order=order).sort_values(["lead_days", "order"])
    return {
        title: _texts(rows, form)
        for quantity, (title, form) in _QUANTITIES.items()
        if len(rows := scores[scores["quantity"] == quantity])
    }


def _texts(rows: pd.DataFrame, form: str) -> pd.DataFrame:
    better = rows[["last_day_error", "same_weekday_error"]].min(axis=1)
    ratio = rows["error"] / better.where(better > 0)
    # With no earlier day on the same weekday, that baseline is the last day again.
    is_copy = (rows["same_weekday_error"] == rows["last_day_error"]) & (rows["lead_days"] % 7 > 0)
    stage = rows["stage"].map(lambda name: f", {STAGE_NAMES[name]}" if name in STAGE_NAMES else "")
    return pd.DataFrame(
        {
            "Lead": [f"{lead}{text}" for lead, text in zip(rows["lead_days"], stage, strict=True)],
            "Days": rows["days"].map(str),
            "Forecast": rows["error"].map(form.format),
            "Last day": rows["last_day_error"].map(form.format),
            "Same weekday": rows["same_weekday_error"].map(form.format).mask(is_copy, "–"),
            "Ratio": ratio.map(lambda value: "–" if pd.isna(value) else f"{value:.2f}"),
            "Coverage": rows["coverage_pct"].map("{:.0f} %".format),
        }
    )
