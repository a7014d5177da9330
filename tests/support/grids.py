"""Small invented grids, as the frames that the parsers give."""

import pandas as pd

from recon_core.grid.build import build_grid
from recon_core.grid.corrections import Corrections
from recon_core.identity import with_keys
from recon_core.markets import MARKETS

CORE, CWE = MARKETS["core"], MARKETS["cwe"]
PLACES = {
    "Aarden": (50.9, 4.0),
    "Bergvliet": (51.2, 4.4),
    "Lixhe": (50.7, 5.6),
    "Dörfel": (50.9, 6.9),
    "Oberzier": (50.9, 6.4),
    "Eulenau": (50.3, 7.0),
    "Fontaine": (49.6, 5.0),
    "Gravelle": (49.3, 6.2),
}


def eic(number):
    return f"99T{number:012d}X"


def line(name, start, end, tso="ELIA", code=None, ohm=10.0, kv=380, **more):
    ends = {"substation_from": start, "substation_to": end, "is_tie_line": False}
    values = {"voltage_kv": float(kv), "reactance_ohm": ohm, "length_km": 40.0}
    return {"name": name, "eic": code and eic(code), "tso": tso, **ends, **values, **more}


def tie(*arguments, **more):
    return line(*arguments, is_tie_line=True, **more)


def transformer(name, tso="ELIA", code=None, kv=(400, 220), ohm=40.0, **more):
    values = {"primary_kv": float(kv[0]), "secondary_kv": float(kv[1]), "reactance_ohm": ohm}
    return {"name": name, "eic": code and eic(code), "tso": tso, **values, **more}


# A ring through Belgium, Germany and France.
RING = [
    line("AARDEN – BERGVLIET 380.1", "AARDEN", "BERGVLIET", code=1),
    line("AARDEN – BERGVLIET 380.2", "AARDEN", "BERGVLIET", code=2),
    line("BERGVLIET – LIXHE 380.3", "BERGVLIET", "LIXHE", code=3),
    line("AARDEN – LIXHE 380.4", "AARDEN", "LIXHE", code=4),
    line("Oberzier - Doerfel NORD", "Oberzier", "Doerfel", "AMPRION GMBH", 5),
    line("Doerfel - Eulenau OST", "Doerfel", "Eulenau", "AMPRION GMBH", 6),
    line("LIT 400kV N0 1 FONTAINE - GRAVELLE", "FONTAINE", "GRAVELLE", "RTE", 7),
    tie("LIXHE – OBERZIER 380.8", "LIXHE", "Oberzier", "ELIA", 8, 4.0),
    tie("Oberzier - Lixhe WEST", "Oberzier", "Lixhe", "AMPRION GMBH", 8, 5.0),
    tie("Eulenau - Gravelle SUED", "Eulenau", "Gravelle", "AMPRION GMBH", 9, 6.0),
    tie("LIT 400kV N0 1 EULENAU - GRAVELLE", "EULENAU", "GRAVELLE", "RTE", 9, 7.0),
    tie("AARDEN – FONTAINE 380.10", "AARDEN", "FONTAINE", "ELIA", 10, 8.0),
    tie("LIT 400kV N0 1 AARDEN - FONTAINE", "AARDEN", "FONTAINE", "RTE", 10, 8.0),
]


def drawn(lines, places):
    """The map of those lines whose two stations have a place."""
    by_key = {name.casefold().replace("ö", "oe"): place for name, place in places.items()}
    rows = [
        (row["name"], row["eic"], "line", *start, *end)
        for row in lines
        if (start := by_key.get(str(row["substation_from"]).casefold()))
        and (end := by_key.get(str(row["substation_to"]).casefold()))
    ]
    columns = ["name", "eic", "kind", "lat_from", "lon_from", "lat_to", "lon_to"]
    return pd.DataFrame(rows, columns=columns)


def sources(lines=(), transformers=(), places=None):
    """The ring with some more rows."""
    listed = [*RING, *lines]
    return {
        "static_grid_lines": pd.DataFrame(listed),
        "static_grid_transformers": pd.DataFrame(list(transformers)),
        "static_grid_map": drawn(listed, PLACES | (places or {})),
    }


def built(lines=(), transformers=(), places=None, more=None, day=None, **corrections):
    """The grid and the notes of the ring with some more rows, sources and corrections."""
    frames = sources(lines, transformers, places) | (more or {})
    return build_grid(CORE, frames, corrected(**corrections), day)


def corrected(**rows):
    return Corrections(**{kind: pd.DataFrame(listed) for kind, listed in rows.items()})


def gridkit(buses, lines, extract="unnamed"):
    """``buses``: (id, country, lat, lon, name); ``lines``: (from, to, km, circuits). All 380 kV."""
    bus_rows = pd.DataFrame(buses, columns=["bus_id", "country", "lat", "lon", "name"])
    line_rows = pd.DataFrame(lines, columns=["from_bus", "to_bus", "length_km", "circuits"])
    shared = {"extract": extract, "voltage_kv": 380.0}
    return {
        "gridkit_buses": bus_rows.assign(station_id=bus_rows["bus_id"], is_dc=False, **shared),
        "gridkit_lines": line_rows.assign(
            line_id=line_rows.index.astype(str), is_under_construction=False, **shared
        ),
    }


def branch(grid, name):
    """The one branch of a name."""
    [row] = grid.branches[grid.branches["name"] == name].itertuples()
    return row


def noted(notes, kind):
    return notes.loc[notes["kind"] == kind, "subject"].tolist()


def published(*rows):
    """Rows with their keys, from whichever identity columns each has."""
    identity = ["tso", "cne_name", "cne_eic", "contingency_name", "contingency_eics"]
    frame = pd.DataFrame(list(rows))
    return with_keys(frame.assign(**{name: None for name in identity if name not in frame}))
