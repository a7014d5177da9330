import pandas as pd
import pytest
from geopy.distance import geodesic

from recon_core.grid.build import build_grid
from recon_core.grid.matching import match
from tests.support.grids import CWE, branch, built, corrected, gridkit, noted, published, tie

SWISS = gridkit(
    [
        ("1", "CH", 47.5, 8.0, None),
        ("2", None, 47.4, 7.6, None),
        ("3", "CH", 47.3, 7.2, None),
        ("4", "CH", 46.5, 7.0, None),
        ("5", "FR", 49.35, 6.25, None),
        ("6", "DE", 50.3, 7.05, None),
    ],
    [("1", "2", 30, 1), ("2", "3", 20, 1), ("3", "4", 90, 1), ("3", "5", 200, 2), ("1", "6", 9, 1)],
)
STUB = [tie("Eulenau - Rheinwil", "Eulenau", "Rheinwil", "AMPRION GMBH", 30, 5.0)]

VERTICES = [
    ("1", "Umspannwerk Deichen", "substation", 53.1, 7.3),
    ("2", "Station Emsfeld", "substation", 52.5, 7.3),
    ("3", "380kV Moorden", "substation", 53.1, 6.9),
    ("4", "Kabelau", "substation", 52.0, 7.6),
]
LINKS = [
    ("1", "1", "3", 380, 6, 2, 50, 20),
    ("2", "1", "2", 380, 3, 4, 50, 70),
    ("3", "2", "4", 220, None, None, None, None),
    ("4", "1", "4", 380, 3, 4, 0, 90),
]
DUTCH = gridkit(
    [
        ("1", "NL", 53.15, 6.8, "Moorden"),
        ("2", "NL", 52.5, 6.1, "Zwaard"),
        ("3", "DE", 53.1, 7.35, "Deichen"),
        ("4", "DE", 52.5, 7.35, "Emsfeld"),
        ("5", "DE", 52.0, 7.6, "Kabelau"),
        ("6", "NL", 52.3, 5.0, "Dam"),
        ("7", "NL", 52.0, 4.6, "Kreek"),
    ],
    [
        *(("1", "2", 100, 2), ("1", "3", 30, 2), ("3", "4", 70, 1)),
        *(("2", "4", 80, 1), ("2", "6", 80, 1), ("6", "7", 50, 1)),
    ],
    "named",
)


def cwe_grid(outer=DUTCH, **corrections):
    link_columns = ["link_id", "from_vertex", "to_vertex", "voltage_kv", "cables", "wires"]
    frames = {
        "scigrid_vertices": pd.DataFrame(
            VERTICES, columns=["vertex_id", "name", "kind", "lat", "lon"]
        ),
        "scigrid_links": pd.DataFrame(LINKS, columns=[*link_columns, "frequency_hz", "length_km"]),
    }
    return build_grid(CWE, frames | outer, corrected(**corrections))


def test_a_tie_line_abroad_closes_a_loop_through_gridkit():
    grid, _ = built(STUB, places={"Rheinwil": (47.55, 8.05)}, more=SWISS)
    assert branch(grid, "Eulenau - Rheinwil").to_bus == "gridkit:1:380"
    added = grid.branches[grid.branches["source"] == "gridkit"]
    # The joint and the dead end are gone. Only the border that the workbook omits is crossed.
    assert list(zip(added["from_bus"], added["to_bus"], added["length_km"], strict=True)) == [
        ("gridkit:1:380", "gridkit:3:380", pytest.approx(1.1 * 50)),
        *[("gridkit:3:380", "FR:gravelle:380", pytest.approx(1.1 * 200))] * 2,
    ]
    assert added["reactance_ohm"].iloc[0] == pytest.approx(1.1 * 50 * 0.274)


def test_a_station_abroad_with_no_place_is_reported_and_can_be_given_one():
    assert noted(built(STUB, more=SWISS)[1], "dead_end") == ["Rheinwil 380 kV"]
    row = {"station": "Rheinwil", "zone": "CH", "lat": 47.55, "lon": 8.05}
    grid, _ = built(STUB, more=SWISS, stations=[row])
    assert branch(grid, "Eulenau - Rheinwil").to_bus == "gridkit:1:380"


def test_without_gridkit_a_note_says_what_is_lost():
    assert "GridKit" in noted(built(STUB)[1], "missing")


def test_scigrids_reactances_follow_from_its_constants():
    grid, notes = cwe_grid()
    ohms = grid.branches.set_index("branch_id")["reactance_ohm"]
    assert ohms[["scigrid 1", "scigrid 1 #2", "scigrid 2"]].tolist() == [10, 10, 17.5]
    unknown_km = 1.1 * geodesic((52.5, 7.3), (52.0, 7.6)).km
    assert ohms["scigrid 3"] == pytest.approx(0.32 * unknown_km)
    assert branch(grid, "scigrid transformer 2").kind == "transformer"
    assert noted(notes, "dropped") == ["scigrid 4"]


def test_gridkit_completes_scigrid_only_where_that_has_nothing():
    grid, _ = cwe_grid()
    stations = grid.buses.set_index("bus_id")["station"]
    added = grid.branches[grid.branches["source"] == "gridkit"]
    assert set(added["from_bus"].map(stations) + "-" + added["to_bus"].map(stations)) == {
        *("Moorden-Zwaard", "Zwaard-Emsfeld", "Zwaard-Dam", "Dam-Kreek")
    }
    assert grid.buses["zone"].value_counts().to_dict() == {"DE": 4, "NL": 4}


def test_scigrid_alone_is_a_grid_with_a_note():
    grid, notes = cwe_grid(outer={})
    assert (set(grid.buses["zone"]), noted(notes, "missing")) == ({"DE"}, ["GridKit"])


def test_a_users_line_of_unknown_length_is_a_tenth_longer_than_the_geodesic():
    row = {"action": "add", "branch": "Own", "from_station": "Dam", "to_station": "Deichen"}
    own = branch(cwe_grid(branches=[row | {"voltage_kv": 380}])[0], "Own")
    assert own.length_km == pytest.approx(1.1 * geodesic((52.3, 5.0), (53.1, 7.3)).km)
    assert (own.kind, own.reactance_ohm) == ("tie_line", pytest.approx(0.274 * own.length_km))


def test_cwe_names_find_unlabelled_circuits_and_twins_differ():
    names = ["[D2-NL] Deichen - Moorden SCHWARZ [DIR] [D2]", "[NL-D2] Moorden-Deichen 380 Wit"]
    found = match(cwe_grid()[0], published(*({"cne_name": name} for name in names))).elements
    assert found["branch_id"].tolist() == ["scigrid 1", "scigrid 1 #2"]
    assert found["orientation"].tolist() == [1, -1]
