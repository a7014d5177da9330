"""The record of a home's forecasts, and fan charts of each zone's limits."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
import plotly.graph_objects as go

from orchestration.home.folder import Home
from orchestration.report import style
from orchestration.report.forecast_record import shown_scores
from orchestration.report.section import Body
from recon_core.forecast.limits import EXCHANGE
from recon_core.forecast.scores import by_lead
from warehouse.reader import Reader
from warehouse.schema import Table
from warehouse.tables import forecast as tables

_PAST_DAYS_DRAWN = 14
_FURTHEST_DRAWN = 2.0
_BAND = "rgba(23, 105, 170, 0.2)"
_SIDES = {"max_net_position": "largest", "min_net_position": "least"}


def forecast_body(home: Home, days: Sequence[date]) -> Body | None:
    """For the report's ``days``, and the forecast that was issued after the last of them."""
    drawn = days[-_PAST_DAYS_DRAWN:][0], days[-1]
    with home.warehouse.reading() as db:
        scores = _record(db, tables.BACKTEST_SCORES, tables.FORECAST_SCORES, days[0], days[-1])
        past = _record(db, tables.BACKTEST_OUTCOMES, tables.FORECAST_OUTCOMES, *drawn)
        coming = _issued_after(db, days[-1])
    if scores.empty and coming.empty:
        return None
    facts: dict[str, object] = {"issued": coming["issued_utc"].max() if len(coming) else None}
    figures = {}
    if len(scores):
        scores = scores.drop_duplicates(
            ["delivery_date", "lead_days", "stage", "quantity"], keep="last"
        )
        leads = by_lead(scores)
        facts |= {
            "tables": {title: rows.to_dict("split") for title, rows in shown_scores(leads).items()},
            "day_count": scores["delivery_date"].nunique(),
            "replayed_pct": 100 * scores["is_replayed"].mean(),
            **_verdict(scores),
        }
        if len(limits := leads[(leads["quantity"] == "limits") & leads["stage"].isna()]):
            figures["forecast-errors"] = _errors_by_lead(limits)
    limits = pd.concat([part for part in (_day_ahead(past), coming) if len(part)] or [coming])
    start = coming["mtu_utc"].min() if len(coming) and len(past) else None
    fans = {str(zone): _fan(rows, start) for zone, rows in limits.groupby("hub")}
    facts |= {"has_errors": bool(figures), "has_fans": bool(fans)}
    return Body(facts, figures, {"forecast-fan": fans} if fans else {})


def _record(db: Reader, replayed: Table, issued: Table, first: date, last: date) -> pd.DataFrame:
    """The issued forecasts come last, so that they count before the replayed ones."""
    parts = [db.read(t, first, last).assign(is_replayed=t is replayed) for t in (replayed, issued)]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _issued_after(db: Reader, last: date) -> pd.DataFrame:
    table = tables.FORECAST_LIMITS
    is_from_then = "delivery_date - lead_days::INTEGER = ?"
    latest = f"issued_utc = (SELECT max(issued_utc) FROM {table.name} WHERE {is_from_then})"
    return db.select(table, f"kind != ? AND {latest}", [EXCHANGE, last])


def _day_ahead(past: pd.DataFrame) -> pd.DataFrame:
    """Each past hour's forecast at its shortest lead, before any stage of its day was out."""
    ordered = past.assign(has_stage=past["stage"].notna()).sort_values(
        ["has_stage", "lead_days"], ascending=False, kind="stable"
    )
    return ordered.drop_duplicates(["mtu_utc", "kind", "hub"], keep="last")


def _verdict(scores: pd.DataFrame) -> dict[str, object]:
    limits = scores[(scores["quantity"] == "limits") & scores["stage"].isna()]
    if limits.empty:
        return {}
    total = by_lead(limits.assign(lead_days=0)).iloc[0]
    return {
        "error_mw": total["error"],
        "baseline_mw": min(total["last_day_error"], total["same_weekday_error"]),
        "coverage_pct": total["coverage_pct"],
    }


def _errors_by_lead(limits: pd.DataFrame) -> go.Figure:
    lines = (
        ("error", "Forecast", style.BLUE),
        ("last_day_error", "Last published day", style.ORANGE),
        ("same_weekday_error", "Same weekday", style.GREY),
    )
    figure = go.Figure(
        [
            go.Scatter(
                x=limits["lead_days"].tolist(),
                y=limits[column].round().tolist(),
                name=name,
                mode="lines+markers",
                line={"color": colour},
            )
            for column, name, colour in lines
        ]
    )
    return style.styled(
        figure,
        300,
        xaxis={"title": {"text": "Days since the last published one"}, "type": "category"},
        yaxis={"title": {"text": "Mean absolute error, MW"}, "rangemode": "tozero"},
        hovermode="x unified",
    )


def _fan(rows: pd.DataFrame, start: pd.Timestamp | None) -> go.Figure:
    figure = go.Figure()
    for number, (kind, side) in enumerate(_SIDES.items()):
        own = rows[rows["kind"] == kind].set_index("mtu_utc").sort_index().asfreq("h")
        own = own.reindex(columns=["low_mw", "high_mw", "limit_mw", "published_mw"]).astype(float)
        # The hours are evenly spaced, so the page need not hold each time again for each line.
        shared = {"x0": f"{own.index[0]:%Y-%m-%d %H:%M}", "dx": 3_600_000, "mode": "lines"}
        for band in _stretches(own[["low_mw", "high_mw"]].dropna()):
            for end, fill in (("low", "none"), ("high", "tonexty")):
                figure.add_scatter(
                    **shared | {"x0": f"{band.index[0]:%Y-%m-%d %H:%M}"},
                    y=band[f"{end}_mw"].round().tolist(),
                    line={"width": 0},
                    fill=fill,
                    fillcolor=_BAND,
                    name="90 % interval",
                    legendgroup="interval",
                    showlegend=len(figure.data) == 1,
                    hovertemplate=f"%{{y:,}} MW<extra>{side}, {end} end</extra>",
                )
        for column, name, colour in (
            ("limit_mw", "Forecast", style.BLUE),
            ("published_mw", "Published", style.INK),
        ):
            values = own[column].round()
            is_alone = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
            figure.add_scatter(
                **shared | {"mode": "lines+markers" if is_alone.any() else "lines"},
                y=values.astype(object).where(values.notna(), None).tolist(),
                line={"color": colour, "width": 1.5},
                name=name,
                legendgroup=name,
                showlegend=number == 0 and bool(values.notna().any()),
                hovertemplate=f"%{{y:,}} MW<extra>{side}, {name.lower()}</extra>",
            )
    if start is not None:
        at = f"{start:%Y-%m-%d %H:%M}"
        figure.add_vline(x=at, line={"color": style.MUTED, "width": 1, "dash": "dot"})
        figure.add_annotation(
            x=at, y=0.5, yref="paper", xanchor="left", text=" not yet published", showarrow=False
        )
    return style.styled(
        figure,
        420,
        xaxis={"type": "date", "title": {"text": "UTC"}},
        yaxis={"title": {"text": "Least and largest net position, MW"}, **_range(rows)},
        hovermode="x unified",
    )


def _range(rows: pd.DataFrame) -> dict[str, object]:
    """A nearly open hour must not flatten all the others."""
    reach = _FURTHEST_DRAWN * rows["limit_mw"].abs().quantile(0.9)
    values = rows.filter(["low_mw", "high_mw", "published_mw"]).astype(float)
    return {"range": [-reach, reach]} if values.abs().max().max() > reach else {}


def _stretches(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Runs of hours that follow one another. A filled band would bridge the gaps between them."""
    is_first = rows.index.to_series().diff() != pd.Timedelta(hours=1)
    return [run for _, run in rows.groupby(is_first.cumsum())]
