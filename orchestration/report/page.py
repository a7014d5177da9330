"""Putting the report together, and writing it."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from orchestration.home.folder import Home
from orchestration.report.content import Content, Focus, read_content
from orchestration.report.figures import page_data
from orchestration.report.section import all_sections
from orchestration.report.staleness import Staleness
from orchestration.report.trust import scored_quantities, trials
from recon_core.grid.matching import is_matched
from warehouse.export.destination import whole_file

_WEB = files(__package__) / "web"
_SCRIPTS = ("page.js", "series.js")
_WORST_ELEMENTS = 15
_MOST_UNMATCHED = 500


def write_report(home: Home, path: Path, focus: Focus, stale: Staleness) -> None:
    """Write the page, whole or not at all."""
    content = read_content(home, focus)
    preset = home.settings.model.preset
    data = page_data(content, home.market, preset)
    sections = [(s, body) for s in all_sections() if (body := s.build(home, content))]
    for section, body in sections:
        data["figures"] |= body.figures
        data["choices"] |= {place: list(own.items()) for place, own in body.choices.items() if own}
        data[section.name] = body.data
    own_scripts = [f"{section.name}.js" for section, _ in sections]
    scripts = [*_SCRIPTS, *(name for name in own_scripts if (_WEB / name).is_file())]
    scored = trials(content.scores, preset)
    page = (
        _environment()
        .get_template("page.html")
        .render(
            market=home.market,
            preset=preset,
            is_simulated=home.settings.simulated,
            warnings=list(_warnings(stale, content)),
            trials=scored,
            quantities=scored_quantities(scored),
            **_facts(content),
            drawn={*data["figures"], *data["choices"]},
            sections=sections,
            series_count=len(data["series"]["constraints"]),
            # With no "<" in it, no name can end the script element that holds the data.
            data=Markup(to_json_plotly(data).replace("<", "\\u003c")),
            stylesheet=_shipped("page.css"),
            scripts=[Markup(get_plotlyjs()), *map(_shipped, scripts)],
        )
    )
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _warnings(stale: Staleness, content: Content) -> Iterator[str]:
    if set(stale.days) & set(content.days):
        yield "Some of these days are stale. Run flowrecon status to see why."
    if len(content.scores) and stale.scores:
        yield "The data or the settings have changed since these errors were measured."


def _facts(content: Content) -> dict[str, Any]:
    first, last = content.days[0], content.days[-1]
    rows = content.origin_counts.groupby("origin")["row_count"].sum()
    lines = content.constraints[content.constraints["is_network"]]
    return {
        "period": f"{first} to {last}" if first != last else str(first),
        "calibration": content.header,
        "bus_count": len(content.grid.buses),
        "branch_count": len(content.grid.branches),
        "row_count": rows.sum(),
        "published_pct": 100 * rows.get("published", 0) / rows.sum(),
        "matched_pct": 100 * is_matched(lines, content.matches).mean(),
        "constraint_count": len(content.constraints),
        "worst": content.calibration.element_errors.head(_WORST_ELEMENTS),
        "unmatched": _unmatched(content).head(_MOST_UNMATCHED),
    }


def _unmatched(content: Content) -> pd.DataFrame:
    parts = []
    for kind, matches, name in (
        ("element", content.matches.elements, "element"),
        ("contingency", content.matches.contingencies, "contingency_name"),
    ):
        key = f"{kind}_key"
        listed = content.constraints.groupby(key).agg(
            name=(name, "first"), published_count=("published_count", "sum")
        )
        lacking = matches[matches["branch_id"].isna()].groupby(key)["candidates"].first()
        found = listed.join(lacking, how="inner").astype({"name": "string", "candidates": "string"})
        parts.append(found.assign(kind=kind, name=found["name"].fillna(found.index.to_series())))
    return pd.concat(parts).sort_values("published_count", ascending=False, kind="stable")


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": lambda value, digits=0: "–" if pd.isna(value) else f"{value:,.{digits}f}",
        "percent": lambda value, digits=0: "–" if pd.isna(value) else f"{value:,.{digits}f} %",
        "text": lambda value: "" if pd.isna(value) else value,
        "counted": lambda count, noun: f"{count:,} {noun}{'s' * int(count != 1)}",
    }
    return environment


def _shipped(name: str) -> Markup:
    return Markup((_WEB / name).read_text(encoding="utf-8"))
