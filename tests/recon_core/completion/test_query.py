import json

import pandas as pd
import pytest

from recon_core.completion.query import QueryResolver
from recon_core.frames import Evidence
from recon_core.grid.matching import match
from tests.support.grids import CORE, built, eic, published

HOURS = pd.date_range("2025-03-01", periods=2, freq="h", tz="UTC")
TIE, INNER = "Lixhe - Oberzier 380.8", "Dörfel - Eulenau OST"
SINGLE, DOUBLE = "Aarden - Fontaine 380.10 Fontaine - Aarden", "N-2 Aarden"


def row(tso, name, code=None, outage=None, codes=(), hour=0, **more):
    eics = " ".join(map(eic, codes)) or None
    names = {"tso": tso, "cne_name": name, "cne_eic": code and eic(code)}
    outages = {"contingency_name": outage, "contingency_eics": eics}
    return names | outages | {"mtu_utc": HOURS[hour], "direction": "DIRECT", **more}


@pytest.fixture(scope="module")
def resolver():
    first = json.dumps([{"name": "L10", "eic": eic(10)}])
    rows = published(
        row("Elia", TIE, 8),
        row("AMPRION", TIE, 8, hour=1),
        row("AMPRION", INNER, 6, SINGLE, [10], contingency_branches=first),
        row("AMPRION", INNER, 6, "N-1 Aarden", [1]),
        row("AMPRION", INNER, 6, DOUBLE, [1, 2]),
        row(None, "Querregler X1", outage="Busbar fault", direction=None),
    ).assign(is_network=True)
    grid = built()[0]
    return QueryResolver(Evidence(CORE, grid, match(grid, rows), pd.DataFrame(), rows))


def resolved(resolver, *rows):
    return resolver.resolve(pd.DataFrame([{"mtu_utc": HOURS[0]} | row for row in rows]))[0]


@pytest.mark.parametrize(
    ("asked", "key"),
    [
        ({"cne_name": INNER}, f"amprion|{INNER}"),
        ({"cne_name": "doerfel-eulenau  ost", "tso": "Amprion GmbH"}, f"amprion|{INNER}"),
        ({"cne_eic": eic(6).lower()}, f"amprion|{INNER}"),
        ({"cne_name": "Doerfel - Eulenau", "cne_eic": eic(6)}, f"amprion|{INNER}"),
        ({"cne_name": "Eulenau - Doerfel", "cne_eic": eic(6)}, "|eulenau - doerfel"),
        ({"cne_name": INNER, "tso": "RTE"}, f"rte|{INNER}"),
        ({"cne_eic": eic(8), "tso": "Amprion"}, f"amprion|{TIE}"),
        ({"cne_name": "Querregler X1", "tso": "APG"}, "|querregler x1"),
    ],
)
def test_an_element_is_found_however_it_is_asked_for(resolver, caplog, asked, key):
    assert resolved(resolver, asked)["element_key"].item() == key.casefold()
    assert not caplog.records


@pytest.mark.parametrize(
    ("name", "codes", "key"),
    [
        (None, [], ""),
        ("n-2  aarden", [], f"{eic(1)} {eic(2)}"),
        (None, [2, 1], f"{eic(1)} {eic(2)}"),
        (DOUBLE, [1], f"{eic(1)} {eic(2)}"),
        (None, [1], eic(1)),
        (DOUBLE, [10], eic(10)),
        ("L10", [], eic(10)),
        ("Aarden - Fontaine 380.10", [], eic(10)),
        ("Busbar fault", [3], "busbar fault"),
        ("Aarden - Lixhe 380.4", [], "aarden - lixhe 380.4"),
    ],
)
def test_a_contingency_is_found_by_name_eics_or_branches(resolver, name, codes, key):
    asked = row(None, INNER, None, name, codes)
    assert resolved(resolver, asked)["contingency_key"].item() == key


def test_of_two_tsos_namesakes_the_one_with_that_hour_is_taken_and_named(resolver, caplog):
    rows = resolved(resolver, *({"cne_name": TIE, "mtu_utc": hour} for hour in HOURS))
    assert rows["tso"].tolist() == ["Elia", "AMPRION"]
    resolved(resolver, {"cne_name": TIE})
    assert f"'{TIE}' of Elia: the answer is that of Elia." in caplog.messages[1]


def test_no_direction_means_direct_unless_that_hours_row_has_none(resolver):
    unit = {"cne_name": "Querregler X1", "contingency_name": "Busbar fault"}
    rows = resolved(resolver, {"cne_name": TIE}, unit, unit | {"mtu_utc": HOURS[1]})
    assert rows["direction"].tolist() == ["DIRECT", None, "DIRECT"]


def test_unseen_names_are_matched_beside_the_stored_ones(resolver):
    asked = row(None, "Bergvliet - Lixhe 380.3", None, "Aarden - Lixhe 380.4")
    rows, matches = resolver.resolve(pd.DataFrame([asked]))
    assert matches.elements.set_index("element_key")["branch_id"][rows["element_key"][0]] == eic(3)
    assert eic(4) in set(matches.contingencies["branch_id"]) >= {eic(1), eic(10)}
