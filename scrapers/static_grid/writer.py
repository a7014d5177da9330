"""Writes a grid as the static grid model's workbook and map, for the simulated market."""

import html
import io
import json
from datetime import UTC, datetime

import pandas as pd
import xlsxwriter

from scrapers.static_grid.workbook import PERIODS

# Each column's upper header, lower header and name in the parsed frame.
_LINE_LAYOUT = (
    ("", "NE_name", "name"),
    ("", "EIC_Code", "eic"),
    ("", "TSO", "tso"),
    ("Substation_1", "Full_name", "substation_from"),
    ("Substation_2", "Full_name", "substation_to"),
    ("", "Voltage_level(kV)", "voltage_kv"),
    ("Maximum Current Imax (A)", "Fixed", "imax_fixed_a"),
    *(("", f"Period {n}", f"imax_period_{n}_a") for n in PERIODS),
    ("Electrical Parameters", "Reactance_X(\u2126)", "reactance_ohm"),
    ("", "Length_(km)", "length_km"),
    ("", "Comment", "comment"),
)
_TRANSFORMER_LAYOUT = (
    ("Location", "Full Name", "name"),
    ("", "EIC_Code", "eic"),
    ("", "TSO", "tso"),
    ("Maximum Current Imax (A) primary", "Min", "imax_min_a"),
    ("", "Max", "imax_max_a"),
    ("", "Fixed", "imax_fixed_a"),
    ("Voltage_level(kV)", "Primary", "primary_kv"),
    ("", "Secondary", "secondary_kv"),
    ("Electrical Parameters (primary) at neutral tap", "Reactance_X(\u2126)", "reactance_ohm"),
    ("Phase Shifting Properties", "Angle Regulation δu (%)", "angle_regulation_pct"),
    ("", "Comment", "comment"),
)
# A fixed date, so that the same grid gives the same bytes.
_CREATED = datetime(2025, 1, 1, tzinfo=UTC)


def workbook_bytes(lines: pd.DataFrame, transformers: pd.DataFrame) -> bytes:
    """The workbook that parses to these frames. Columns that they lack stay empty."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.set_properties({"created": _CREATED})
        for title, layout, rows in (
            ("Lines", _LINE_LAYOUT, lines[~lines["is_tie_line"]]),
            ("Tielines", _LINE_LAYOUT, lines[lines["is_tie_line"]]),
            ("Transformers", _TRANSFORMER_LAYOUT, transformers),
        ):
            sheet = book.add_worksheet(title)
            for position, (group, header, name) in enumerate(layout):
                cells = [None if pd.isna(cell) else cell for cell in rows.get(name, [])]
                sheet.write_column(0, position, [group, header, *cells])
    return content.getvalue()


def map_bytes(drawn: pd.DataFrame) -> bytes:
    """The page that parses to this frame: the widget's data, without the code that draws it."""
    lines, markers = drawn[drawn["kind"] == "line"], drawn[drawn["kind"] != "line"]
    shapes = [
        [[{"lng": [line.lon_from, line.lon_to], "lat": [line.lat_from, line.lat_to]}]]
        for line in lines.itertuples()
    ]
    places = [markers["lat_from"].tolist(), markers["lon_from"].tolist()]
    calls = [
        {
            "method": "addCircleMarkers",
            "args": [*places, "Transformers", _labels(markers, "Title")],
        },
        {"method": "addPolylines", "args": [shapes, "Lines", _labels(lines, "NE name")]},
    ]
    data = json.dumps({"x": {"calls": calls}}).replace("</", "<\\/")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="utf-8"/></head>\n<body>\n'
        f'<script type="application/json" data-for="htmlwidget-grid">{data}</script>\n'
        "</body>\n</html>\n"
    ).encode()


def _labels(branches: pd.DataFrame, title: str) -> list[str]:
    return [
        f"<b>{title}: {html.escape(name)}</b><br><b>EIC Code:<b> {eic or ''}"
        for name, eic in zip(branches["name"], branches["eic"], strict=True)
    ]
