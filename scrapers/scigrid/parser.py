"""Reads SciGRID's vertices and links, each from its own file."""

import pandas as pd

from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.single_quotes import find_single_quoted
from scrapers.tables import Table


def parse(file: RawFile) -> Parsed | None:
    """The one table that the file holds, or None if it is something else."""
    for part, marks, others, read in (
        ("vertices", ["v_id", "typ"], ["lon", "lat", "name"], _vertices),
        ("links", ["l_id", "v_id_1"], ["v_id_2", "voltage", "length_m"], _links),
    ):
        if (table := find_single_quoted(file, marks, others)) is not None:
            return Parsed(f"SciGRID {part}", {f"scigrid_{part}": read(table)})
    return None


def _vertices(table: Table) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "vertex_id": table.text("v_id", required=True),
            "name": table.text("name"),
            "kind": table.text("typ"),
            "operator": table.text("operator"),
            "lat": table.numbers("lat", required=True),
            "lon": table.numbers("lon", required=True),
        }
    )


def _links(table: Table) -> pd.DataFrame:
    # OpenStreetMap's tags can hold several values, as "3;6" does: those count as unknown.
    return pd.DataFrame(
        {
            "link_id": table.text("l_id", required=True),
            "from_vertex": table.text("v_id_1", required=True),
            "to_vertex": table.text("v_id_2", required=True),
            "voltage_kv": table.numbers("voltage", lenient=True) / 1000,
            "cables": table.numbers("cables", lenient=True),
            "wires": table.numbers("wires", lenient=True),
            "frequency_hz": table.numbers("frequency", lenient=True),
            "length_km": table.numbers("length_m") / 1000,
            "reactance_ohm_per_km": table.numbers("x_ohmkm"),
            "imax_a": table.numbers("i_th_max_a") * 1000,  # in kA, whatever its name says
        }
    )
