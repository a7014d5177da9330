"""The content as the data that the page's scripts draw."""

from typing import Any

import plotly.graph_objects as go

from orchestration.report import style
from orchestration.report.clusters import cluster_figure
from orchestration.report.content import Content
from orchestration.report.convergence import convergence_figure
from orchestration.report.errors import error_maps
from orchestration.report.grid_map import grid_maps
from orchestration.report.origins import origins_figure
from orchestration.report.series import packed_series
from orchestration.report.trust import trust_figure
from recon_core.clusters import ANGLES
from recon_core.identity import hubs_of
from recon_core.markets import Market

_SCRIPT_COLOURS = {
    "published": style.INK,
    "completed": style.BLUE,
    "band": "rgba(23,105,170,0.18)",
    "range": style.PALE_GREY,
    "axis": style.GREY,
}


def page_data(content: Content, market: Market, model: str) -> dict[str, Any]:
    """``figures`` and ``choices`` are keyed by the id of the place where each is drawn."""
    names = content.constraints.groupby("element_key")["element"].first()
    lines = content.constraints.query("is_network")["element_key"].unique()
    clusters = _cluster_figures(content)
    scores = content.element_scores
    figures = {
        "trust": trust_figure(content.scores, model),
        **_maps(content, market),
        "origins": origins_figure(content.origin_counts, names[lines] if len(lines) else names),
        "angles": clusters.pop(ANGLES, None),
        "convergence": convergence_figure(content.calibration.history),
    }
    choices = {"errors": error_maps(scores[scores["model"] == model], names), "gsks": clusters}
    series = packed_series(content.series_rows, content.ranked)
    return {
        "template": style.TEMPLATE,
        "colours": _SCRIPT_COLOURS,
        "figures": {place: figure for place, figure in figures.items() if figure is not None},
        "choices": {place: list(own.items()) for place, own in choices.items() if own},
        "series": series | {"zones": [hub for hub in series["hubs"] if hub in market.zones]},
    }


def _maps(content: Content, market: Market) -> dict[str, go.Figure | None]:
    elements, outages = content.matches.elements, content.matches.contingencies
    shown = content.constraints
    return grid_maps(
        content.grid,
        market.zones,
        content.calibration.susceptances,
        monitored=elements["branch_id"][elements["element_key"].isin(shown["element_key"])],
        outaged=outages["branch_id"][outages["contingency_key"].isin(shown["contingency_key"])],
        hubs=hubs_of(content.domain_rows),
    )


def _cluster_figures(content: Content) -> dict[str, go.Figure]:
    """By subject, the one with most plants first. One plant alone has nothing to share,
    and rows without Fref leave every angle at zero."""
    plants, branches = content.plants, content.grid.branches.dropna(subset="name")
    names = dict(zip(branches["branch_id"], branches["name"], strict=True))
    names |= {p.plant_id: f"{p.name} ({p.fuel.replace('_', ' ')})" for p in plants.itertuples()}
    names |= {
        f"dispersed:{zone}": "Dispersed over the zone" for zone in content.clusters["subject"]
    }
    is_moved = (
        content.cluster_centres["value"].ne(0).groupby(content.cluster_centres["subject"]).any()
    )
    item_counts = content.cluster_centres.groupby("subject")["item_id"].nunique()
    return {
        subject: cluster_figure(
            content.clusters[content.clusters["subject"] == subject],
            content.cluster_centres[content.cluster_centres["subject"] == subject],
            content.cluster_elbows[content.cluster_elbows["subject"] == subject],
            names,
            are_angles=subject == ANGLES,
        )
        for subject in item_counts.sort_values(ascending=False, kind="stable").index
        if (is_moved[subject] if subject == ANGLES else item_counts[subject] > 1)
    }
