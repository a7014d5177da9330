import json
from datetime import date
from time import monotonic

import pandas as pd
import pytest
from geopy.distance import geodesic

from recon_core.errors import ModelError
from recon_core.plants import locate_plants, plant_nodes
from scrapers.nominatim import CachedNominatim
from tests.support.grids import CORE, PLACES, built, corrected
from tests.support.mock_server import MockServer, Response

NAN = float("nan")
REGISTER = pd.DataFrame(
    [
        ("U1", "P1", "Zandmeer 1", "Zandmeer", "BE", "gas", 300, 50.75, 5.9, "COMMISSIONED", NAN),
        ("U2", "P1", "Zandmeer 2", "Zandmeer", "BE", "gas", 200, 50.75, 5.9, "COMMISSIONED", NAN),
        ("U2", "P9", "Zandmeer 2", "Zandmeer", "BE", "gas", 200, 50.75, 5.9, "RESERVE", NAN),
        ("U3", "P2", "Alt A", "KW Altheide", "LU", "coal", 500, 50.8, 6.8, "DECOMMISSIONED", 2020),
        ("U4", "P3", "Fjord", "Fjord", "NO", "hydro_reservoir", 90, 60.0, 7.0, None, NAN),
    ],
    columns=[
        *("unit_eic", "plant_eic", "unit_name", "plant_name", "country", "fuel", "capacity_mw"),
        *("lat", "lon", "status", "year_decommissioned"),
    ],
)
REPORTED = pd.DataFrame(
    [
        ("U1", None, None, "BE"),
        ("N1", "P1", "Something", "BE"),
        ("N2", None, "Kraftwerk Altheide Block 7", "DE"),
        ("N3", None, "Zandmeer", "FR"),
    ],
    columns=["unit_eic", "plant_eic", "unit_name", "zone"],
)


class Nominatim(MockServer):
    def __init__(self):
        super().__init__()
        self.times = []

    def answer(self, request):
        self.times.append(monotonic())
        found = (
            [{"lat": "49.5", "lon": "5.5", "display_name": "Z"}]
            if request.query["q"] == "zandmeer"
            else []
        )
        return Response(json.dumps(found).encode(), headers={"Content-Type": "application/json"})


def test_a_plant_is_the_running_units_of_the_markets_zones_each_once():
    plants, _ = locate_plants(CORE, REGISTER)
    assert plants[["plant_id", "zone", "capacity_mw"]].values.tolist() == [["P1:gas", "BE", 500]]
    earlier, _ = locate_plants(CORE, REGISTER, day=date(2019, 6, 1))
    assert earlier.set_index("plant_id").loc["P2:coal", "zone"] == "DE"


def test_units_are_located_by_unit_eic_then_plant_eic_then_name_in_their_zone():
    units = locate_plants(CORE, REGISTER, REPORTED)[1].set_index("unit_eic")
    assert units.loc[REPORTED["unit_eic"], ["plant_id", "method"]].values.tolist() == [
        ["P1:gas", "unit_eic"],
        ["P1:gas", "plant_eic"],
        ["P2:coal", "name"],
        [None, "unlocated"],
    ]


def test_corrections_move_close_locate_and_add_plants():
    rows = [
        {"plant": "P1", "lat": 51.0, "lon": 4.0},
        {"plant": "zandmeer 2", "capacity_mw": 0},
        {"plant": "N3", "lat": 49.0, "lon": 5.0},
        {"plant": "Own", "zone": "FR", "fuel": "wind", "capacity_mw": 80, "lat": 49.1, "lon": 5.1},
    ]
    plants, _ = locate_plants(CORE, REGISTER, REPORTED.iloc[3:], corrected(plants=rows))
    assert plants[["plant_id", "capacity_mw", "lat"]].values.tolist() == [
        ["FR:Own:wind", 80, 49.1],
        ["FR:Zandmeer:other", 0, 49.0],
        ["P1:gas", 300, 51.0],
    ]


def test_a_mistyped_plant_gets_a_suggestion():
    with pytest.raises(ModelError, match="Did you mean 'Zandmeer'"):
        locate_plants(CORE, REGISTER, None, corrected(plants=[{"plant": "Zantmeer", "lat": 50}]))


def test_a_plants_buses_are_the_nearest_in_its_own_zone():
    nodes = plant_nodes(built()[0], locate_plants(CORE, REGISTER)[0], k=2)
    assert nodes["bus_id"].tolist() == ["BE:lixhe:380", "BE:bergvliet:380"]
    expected = [geodesic((50.75, 5.9), PLACES[name]).km for name in ("Lixhe", "Bergvliet")]
    assert nodes["distance_km"].tolist() == pytest.approx(expected)
    assert nodes["rank"].tolist() == [0, 1]


def test_a_small_zone_gives_what_it_has_and_no_register_nothing():
    grid = built()[0]
    assert len(plant_nodes(grid, locate_plants(CORE, REGISTER)[0], k=5)) == 3
    assert plant_nodes(grid, locate_plants(CORE, None)[0], k=5).empty


def test_nominatim_is_asked_once_and_only_for_what_the_register_lacks(tmp_path):
    with Nominatim() as server:
        for _ in range(2):
            geocode = CachedNominatim(server.url, tmp_path / "cache.json", offline=False)
            units = locate_plants(CORE, REGISTER, REPORTED, geocode=geocode)[1]
            assert units.set_index("unit_eic").loc["N3", "method"] == "nominatim"
    [request] = server.requests
    assert (request.query["countrycodes"], request.headers["User-Agent"]) == ("fr", "flowrecon")


def test_nominatim_is_given_a_pause_and_its_misses_are_kept(tmp_path):
    with Nominatim() as server:
        geocode = CachedNominatim(server.url, tmp_path / "c.json", offline=False, pause_s=0.3)
        started = monotonic()
        assert [geocode(name, "FR") for name in ("a", "b", "c", "a")] == [None] * 4
    assert len(server.times) == 3
    assert server.times[-1] - started >= 0.6


@pytest.mark.parametrize("fault", [Response(status=500), Response(b"<html>"), Response(b"[{}]")])
def test_after_a_fault_nominatim_is_left_alone_and_nothing_is_kept(tmp_path, caplog, fault):
    with Nominatim() as server:
        server.fail("search", fault)
        geocode = CachedNominatim(server.url, tmp_path / "cache.json", offline=False)
        assert [geocode("zandmeer", "FR"), geocode("other", "FR")] == [None, None]
    assert (len(server.requests), list(tmp_path.iterdir())) == (1, [])
    assert "stay unlocated" in caplog.text


def test_offline_only_the_cache_answers(tmp_path):
    cache = tmp_path / "cache.json"
    cache.write_text('{"FR:known": [49, 5]}')
    with Nominatim() as server:
        geocode = CachedNominatim(server.url, cache, offline=True)
        assert [geocode("known", "FR"), geocode("zandmeer", "FR")] == [(49, 5), None]
    assert server.requests == []
