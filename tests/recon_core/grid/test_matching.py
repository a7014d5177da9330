import json

import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.grid.matching import is_matched, match, match_outages
from tests.support.grids import built, corrected, eic, line, published, tie, transformer

LEGS = [
    line(f"Y – {lead} (– {rest}) 380.7", lead, "Y – VORK 380kV", code=70)
    for lead, rest in (
        ("AARDEN", "BERGVLIET – LIXHE"),
        ("BERGVLIET", "AARDEN – LIXHE"),
        ("LIXHE", "AARDEN – BERGVLIET"),
    )
]
OTHERS = [
    line("AARDEN – LIXHE 220.5", "AARDEN", "LIXHE", code=20, kv=220),
    line("Twice A", "Oberzier", "Eulenau", "AMPRION GMBH", 80),
    line("Twice B", "FONTAINE", "GRAVELLE", "RTE", 80),
]
TRANSFORMERS = [
    transformer("TR AARDEN 380/220 TFO 1", code=21),
    transformer("TR LIXHE PST 2", code=22, kv=(400, 400)),
]


@pytest.fixture(scope="module")
def grid():
    return built([*LEGS, *OTHERS], TRANSFORMERS)[0]


def element(grid, name=None, code=None, stations=(None, None), corrections=None, **more):
    ends = dict(zip(("substation_from", "substation_to"), stations, strict=True))
    rows = published({"cne_name": name, "cne_eic": code and eic(code), **ends, **more})
    return match(grid, rows, corrections).elements.iloc[0]


def outage(grid, corrections=None, **row):
    return match(grid, published({"cne_name": "x", **row}), corrections).contingencies


@pytest.mark.parametrize(
    ("name", "code", "expected", "method", "orientation"),
    [
        ("Anything", 3, 3, "eic", 0),
        (None, 3, 3, "eic", 0),
        ("Lixhe - Bergvliet 380.3", 3, 3, "eic", -1),
        ("bergvliet-aarden  380.2", None, 2, "name", -1),
        ("Oberzier - Lixhe WEST", None, 8, "name", -1),
        ("PST Lixhe 2", None, 22, "name", 1),
        ("[D7-D7] Dörfel - Oberzier [OPP] [D7]", None, 5, "stations", -1),
        ("400 kV Aarden - Bergvliet circuit 2", None, 2, "stations", 1),
        ("Aarden - Lixhe 220", None, 20, "stations", 1),
        ("Aarden - Bergvliet line 1", 999, 1, "stations", 1),
        ("Fontaines - Aarden", None, 10, "fuzzy", -1),
    ],
)
def test_an_element_is_found_by_the_surest_means(grid, name, code, expected, method, orientation):
    found = element(grid, name, code)
    assert (found.branch_id, found.method) == (eic(expected), method)
    assert (found.orientation, 0 < found.confidence <= 1) == (orientation, True)


@pytest.mark.parametrize(
    ("name", "code", "nearest"),
    [
        ("PST Lixhe 1", 999, "TR LIXHE PST 2"),
        ("PST Lixhe 1", None, "TR LIXHE PST 2"),
        ("Aarden - Bergvliet 380.9", None, "AARDEN – BERGVLIET 380.1"),
        ("Oberzier - Doerfel", 999, "Oberzier - Doerfel NORD"),
        ("Bergvliet - Lixhe 220", None, "BERGVLIET – LIXHE 380.3"),
        ("Y-Doerfel (-Oberzier - Eulenau)", None, "Doerfel"),
        ("Bergvliet - Eulenau", None, "BERGVLIET"),
    ],
)
def test_a_near_miss_stays_unmatched_and_lists_its_candidates(grid, name, code, nearest):
    found = element(grid, name, code)
    assert (found.branch_id, found.method, found.confidence) == (None, "unmatched", 0)
    assert nearest in found.candidates


@pytest.mark.parametrize("code", [70, None])
@pytest.mark.parametrize(("lead", "leg"), [("Aarden", 0), ("Bergvliet", 1), ("Lixhe", 2)])
def test_each_leg_of_a_three_ended_line_is_told_apart(grid, lead, leg, code):
    rest = " - ".join(name for name in ("Aarden", "Bergvliet", "Lixhe") if name != lead)
    found = element(grid, f"Y-{lead} (-{rest}) 380.7", code, (lead, "Vork"))
    assert (found.branch_id, found.orientation) == (LEGS[leg]["name"], 1)


def test_a_repeated_eic_is_settled_by_the_stations(grid):
    found = element(grid, "Some line", 80, ("Gravelle", "Fontaine"))
    assert (found.branch_id, found.method, found.orientation) == ("Twice B", "eic_and_stations", -1)


def test_stations_outrank_the_name_and_hubs_the_stations(grid):
    name, stations = "Oberzier - Lixhe", ("Lixhe", "Oberzier")
    assert element(grid, name, 8, stations).orientation == 1
    assert element(grid, name, 8, stations, hub_from="DE", hub_to="BE").orientation == -1


def test_voltage_codes_orient_a_transformer(grid):
    assert element(grid, "T", 21, ("Aarden 2", "Aarden 1")).orientation == -1
    assert element(grid, "T", 21, ("Aarden", "Aarden")).orientation == 1


def test_stations_that_belie_the_eic_lower_the_confidence(grid):
    assert element(grid, "Doerfel - Eulenau", 3).confidence < element(grid, None, 3).confidence


def test_a_contingency_takes_out_all_legs_and_a_tie_line_once(grid):
    entries = [{"eic": eic(code)} for code in (70, 8, 8)]
    found = outage(
        grid, contingency_eics=f"{eic(8)} {eic(70)}", contingency_branches=json.dumps(entries)
    )
    assert sorted(found["branch_id"]) == [eic(8), *(leg["name"] for leg in LEGS)]


def test_a_contingency_by_name_may_hold_several_branches(grid):
    found = outage(grid, contingency_name="N-2 Aarden - Bergvliet 380.1 + Doerfel - Eulenau")
    assert found["branch_id"].tolist() == [eic(1), eic(6)]


def test_a_row_is_matched_only_with_its_whole_contingency(grid):
    rows = published(
        {"cne_eic": eic(1)},
        {"cne_eic": eic(1), "contingency_eics": eic(2)},
        {"cne_eic": eic(1), "contingency_eics": f"{eic(2)} {eic(999)}"},
        {"cne_eic": eic(999)},
    )
    assert is_matched(rows, match(grid, rows)).tolist() == [True, True, False, False]


def test_rows_that_are_no_branch_and_no_rows_give_no_matches(grid):
    rows = published({"cne_name": "External Constraint BE_import", "is_network": False})
    for given in (rows, rows.iloc[:0]):
        found = match(grid, given)
        assert found.elements.empty and found.contingencies.empty


def test_a_match_does_not_depend_on_the_other_rows(grid):
    rows = published(*({"cne_name": f"Aarden - Bergvliet {end}"} for end in ("", "1", "2", "3")))
    apart = pd.concat(match(grid, rows.iloc[[n]]).elements for n in range(len(rows)))
    assert apart["branch_id"].tolist() == match(grid, rows).elements["branch_id"].tolist()


def test_a_correction_outranks_the_eic(grid):
    row = {"published": "my  LINE", "branch": "Aarden - Lixhe 380.4", "orientation": -1}
    found = element(grid, "My line", 1, corrections=corrected(matches=[row]))
    assert (found.branch_id, found.method, found.orientation) == (eic(4), "correction", -1)


def test_a_correction_can_undo_a_match_for_one_operator(grid):
    corrections = corrected(matches=[{"published": eic(8), "tso": "Elia", "branch": None}])
    assert element(grid, "L", 8, corrections=corrections, tso="ELIA").branch_id is None
    assert element(grid, "L", 8, corrections=corrections, tso="Amprion").branch_id == eic(8)


def test_corrections_give_a_contingency_several_branches(grid):
    rows = [{"published": "Busbar fault", "branch": eic(code)} for code in (1, 4)]
    found = outage(grid, corrected(matches=rows), contingency_name="Busbar fault")
    assert found["branch_id"].tolist() == [eic(1), eic(4)]


@pytest.mark.parametrize(
    ("text", "message"),
    [("Arden - Lixhe 380.4", "Did you mean 'AARDEN – LIXHE 380.4'"), (eic(70), "several branches")],
)
def test_a_correction_that_names_no_one_branch_is_refused(grid, text, message):
    with pytest.raises(ModelError, match=f"row 1: .*{message}"):
        element(grid, "x", corrections=corrected(matches=[{"published": "x", "branch": text}]))


@pytest.fixture(scope="module")
def wider():
    amprion = "AMPRION GMBH"
    lines = [
        *LEGS,
        line("Aalbach - Dorn 204A", "Aalbach", "Dorn", "APG", 30, kv=220),
        line("Aalbach - Dorn 401", "Aalbach", "Dorn", "APG", 31),
        tie("Aalbach - Eulenau 473", "Aalbach", "Eulenau", "APG", 32),
        tie("Aalbach - Eulenau 474", "Aalbach", "Eulenau", "APG", 33),
        tie("Eulenau - Aalbach", "Eulenau", "Aalbach", amprion, 32),
        tie("Eulenau - Aalbach", "Eulenau", "Aalbach", amprion, 33),
        line("Oberzier - Eulenau KURPFA W", "Oberzier", "Eulenau", amprion, 34),
        line("Oberzier - Eulenau SELHEN W", "Oberzier", "Eulenau", amprion, 35),
        line("Oberzier - Eulenau BIENWD O", "Oberzier", "Eulenau", amprion, 36, kv=220),
    ]
    units = [
        transformer("TR Aalbach AARHU41", "APG", 40, (220, 400)),
        transformer("TR Aalbach AARHU42", "APG", 41, (220, 400)),
        transformer("PST / 380-220kV / Eulenau / Trafo 37", amprion, 42),
        transformer("TR EULENAU-A2", amprion, 43),
        transformer("TR Oberzier TR 441 E", amprion, 44, (400, 400), angle_regulation_pct=1.0),
        transformer("TR Dorn 400/220", "APG", 45),
    ]
    return built(lines, units)[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Aalbach 2 - Aalbach 1 AARHU42", 41),
        ("Aalbach - Aalbach AARHU41", 40),
        ("Aalbach 2 - Aalbach 1 AARHU43", None),
        ("PST Aalbach AAPST", None),
        ("PST Eulenau EMT37", 42),
        ("Eulenau AT2", 43),
        ("TR Eulenau220/400 2", 43),
        ("Eulenau PST2", None),
        ("PST Oberzier TR 441 E", 44),
        ("TR Dorn 400/220 1", 45),
        ("TR Dorn 400/220 2", None),
        ("400 kV Eulenau - Aalbach 2", 33),
        ("400 kV Eulenau - Aalbach 3", None),
        ("Aalbach 1 - Eulenau 473", 32),
        ("Eulenau - Oberzier 380 SELHN W", 35),
        ("Eulenau - Oberzier NASSAU W", None),
        ("Fontaine - Gravelle FONT671GRAVE", 7),
        ("Farstadt - Aalbach 2 204A", 30),
        ("Farstadt - Aalbach 2 204B", None),
    ],
)
def test_each_operators_way_of_naming_is_understood(wider, name, expected):
    assert element(wider, name).branch_id == (expected and eic(expected))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Aalbach - Eulenau 474 400 kV Eulenau - Aalbach 2", [33]),
        ("Lixhe - Oberzier 380.8  Oberzier - Lixhe WEST", [8]),
        ("Aarden - Bergvliet c2 Aarden - Bergvliet c1", [1, 2]),
        ("Aarden-Bergvliet 1 Doerfel-Eulenau OST", [1, 6]),
        ("Aarden - Bergvliet 380.1 Aarden - Bergvliet 380.9", [1, None]),
        ("Doerfel - Eulenau OST PST Oberzier TR 441 E", [6, 44]),
        ("Aalbach 2 - Aalbach 1 AARHU41 Aalbach 2 - Aalbach 1 AARHU42", [40, 41]),
        ("Aalbach 2 - Aalbach 1", [41]),
    ],
)
def test_a_contingencys_name_is_split_into_those_of_its_branches(wider, name, expected):
    found = outage(wider, contingency_name=name)["branch_id"]
    assert sorted(found, key=str) == [code and eic(code) for code in expected]


def test_a_contingency_of_all_its_legs_names_takes_each_out_once(wider):
    name = "Y-Lixhe (-Aarden - Bergvliet) 380.7 Y-Aarden (-Lixhe -Bergvliet) 380.7"
    found = outage(wider, contingency_name=name)["branch_id"]
    assert sorted(found) == [leg["name"] for leg in LEGS]


@pytest.mark.parametrize(
    ("name", "stations", "is_guessed"),
    [
        ("Aalbach - Dorn 401", (None, None), True),
        ("Aalbach - Dorn 401", ("Dorn", "Aalbach"), False),
        ("Aalbach - Aalbach AARHU41", ("Aalbach", "Aalbach"), True),
        ("Aalbach 1 - Aalbach 2 AARHU41", (None, None), False),
    ],
)
def test_an_orientation_that_no_column_states_is_a_guess(wider, name, stations, is_guessed):
    assert element(wider, name, stations=stations).is_orientation_guessed == is_guessed


def test_listed_outages_are_matched_by_eic_or_name_unless_in_doubt(wider):
    listed = pd.DataFrame(
        {
            "eic": [eic(70), None, None, eic(999)],
            "name": [None, "Doerfel - Eulenau", "Aarden - Bergvliet", None],
            "outage_id": list("abcd"),
        }
    )
    found = match_outages(wider, listed)
    assert found["outage_id"].tolist() == list("aaabcd")
    assert found["branch_id"].tolist() == [*(leg["name"] for leg in LEGS), eic(6), None, None]
    assert match_outages(wider, listed.iloc[:0]).empty
