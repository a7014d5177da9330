import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.grid.build import build_grid
from recon_core.physics.network import Network
from tests.support.grids import (
    CORE,
    CWE,
    RING,
    branch,
    built,
    eic,
    line,
    noted,
    sources,
    tie,
    transformer,
)

LOW = line("AARDEN – LIXHE 220.5", "AARDEN", "LIXHE", code=20, kv=220)
SHIFTER = {"kv": (400, 400), "ohm": 11.0, "angle_regulation_pct": 1.5}


def test_a_bus_is_a_station_at_a_voltage_in_its_operators_zone():
    grid, _ = built([LOW], [transformer("TR AARDEN 380/220 TFO 1")])
    buses = grid.buses.set_index("bus_id")
    assert buses.loc[["BE:aarden:380", "BE:aarden:220"], "voltage_kv"].tolist() == [380, 220]
    assert buses["zone"].value_counts().to_dict() == {"BE": 5, "DE": 3, "FR": 2}
    assert branch(grid, RING[0]["name"]).susceptance_mw_per_rad == pytest.approx(400**2 / 10)
    assert branch(grid, LOW["name"]).susceptance_mw_per_rad == pytest.approx(225**2 / 10)
    Network.from_grid(grid)


def test_the_halves_of_a_tie_line_add_up():
    joined = branch(built()[0], "LIXHE – OBERZIER 380.8")
    assert (joined.from_bus, joined.to_bus) == ("BE:lixhe:380", "DE:oberzier:380")
    assert (joined.kind, joined.reactance_ohm, joined.length_km) == ("tie_line", 9, 80)
    assert (joined.other_tso, joined.other_names) == ("Amprion", "Oberzier - Lixhe WEST")


@pytest.mark.parametrize(
    ("far_row", "ohm"),
    [
        (tie("B", "Doerfl", "Bergvlied", "AMPRION GMBH", 30, 5.0), 9),
        (tie("B", "Bergvliet", "Bergvliet", "AMPRION GMBH", 30, 5.0), 9),
        (tie("Dörfel - Bergvliet 30", "Dörfel", "Bergvliet", "AMPRION GMBH", 31, 5.0), 9),
        (tie("B", "Doerfel", "Bergvliet", "AMPRION GMBH", 30, 8.0), 8),
    ],
    ids=["misspelt", "one station twice", "another EIC", "the whole line"],
)
def test_a_tie_line_survives_its_second_row(far_row, ohm):
    grid, _ = built(
        [tie("BERGVLIET – DOERFEL 30", "BERGVLIET", "DOERFEL", "ELIA", 30, 4.0), far_row]
    )
    joined = branch(grid, "BERGVLIET – DOERFEL 30")
    assert (joined.from_bus, joined.to_bus) == ("BE:bergvliet:380", "DE:dorfel:380")
    assert joined.reactance_ohm == ohm
    assert (len(grid.buses), len(grid.branches)) == (8, 11)


def test_a_lone_half_is_doubled():
    lone = branch(built([tie("Lone", "LIXHE", "Doerfel", "ELIA", 30, 11.0)])[0], "Lone")
    assert (lone.to_bus, lone.reactance_ohm, lone.is_estimated) == ("DE:dorfel:380", 22, True)


def test_namesakes_in_two_zones_stay_apart_and_spellings_of_one_station_do_not():
    grid, _ = built(
        [
            line("a", "St. Paul", "Doerfel", "AMPRION GMBH"),
            line("b", "Sankt Paul", "Eulenau", "AMPRION GMBH"),
            line("c", "SAINT-PAUL", "FONTAINE", "RTE"),
            line("d", "V. Dol", "AARDEN"),
            line("e", "Velky Dol", "AARDEN 1"),
        ]
    )
    starts = [branch(grid, name).from_bus for name in "abcde"]
    assert starts == ["DE:stpaul:380"] * 2 + ["FR:stpaul:380"] + ["BE:velkydol:380"] * 2
    assert branch(grid, "e").to_bus == "BE:aarden:380"


def test_two_operators_stations_of_one_name_are_joined_by_their_tie_line():
    inner = line("inner", "Doerfel", "Hochau", "TENNETGMBH")
    grid, _ = built([inner, tie("link", "Doerfel", "Doerfel", "TENNETGMBH", 30, 0.2)])
    link = branch(grid, "link")
    assert link.from_bus == branch(grid, "inner").from_bus
    assert link.to_bus == branch(grid, "Doerfel - Eulenau OST").from_bus != link.from_bus


def test_a_transformer_stands_at_the_station_in_its_name():
    rows = [
        transformer("TR 400/220 kV 761 AARDEN", ohm=40.0),
        transformer("TR LIXHE 1", kv=(220, 400), ohm=12.0),
        transformer("TR NOWHERE 1"),
    ]
    grid, notes = built([LOW], rows)
    down, up = branch(grid, rows[0]["name"]), branch(grid, rows[1]["name"])
    assert (down.from_bus, down.to_bus) == ("BE:aarden:380", "BE:aarden:220")
    assert (down.susceptance_mw_per_rad, up.susceptance_mw_per_rad) == (400**2 / 40, 225**2 / 12)
    assert noted(notes, "dropped") == ["TR NOWHERE 1"]


def test_an_operator_that_states_secondary_reactances_is_recognised():
    grid, _ = built([LOW], [transformer("TR AARDEN 1", ohm=12.1)])
    assert branch(grid, "TR AARDEN 1").reactance_ohm == pytest.approx(40)


def test_levels_with_no_listed_transformer_are_joined_weakly():
    grid, notes = built([LOW], [transformer("TR AARDEN 1")])
    assert noted(notes, "assumed") == ["LIXHE 380/220 equivalent"]
    assert branch(grid, "LIXHE 380/220 equivalent").is_estimated


@pytest.mark.parametrize("comment", [f"On the line ({eic(2)})", "on AARDEN – BERGVLIET 380.2."])
def test_a_phase_shifter_is_in_series_with_the_line_that_its_comment_names(comment):
    grid, _ = built(transformers=[transformer("PST AARDEN 1", comment=comment, **SHIFTER)])
    shifter = branch(grid, "PST AARDEN 1")
    assert (shifter.kind, shifter.to_bus) == ("phase_shifter", "BE:aarden:380")
    assert branch(grid, RING[1]["name"]).from_bus == shifter.from_bus != shifter.to_bus
    assert branch(grid, RING[0]["name"]).from_bus == "BE:aarden:380"
    assert grid.buses.loc[~grid.buses["is_busbar"], "bus_id"].tolist() == [shifter.from_bus]


def test_phase_shifters_with_no_comment_share_the_tie_line_or_are_reported():
    rows = [transformer(f"PST {place}", **SHIFTER) for place in ("LIXHE 1", "LIXHE 2", "BERGVLIET")]
    grid, notes = built(transformers=rows)
    behind = branch(grid, "LIXHE – OBERZIER 380.8").from_bus
    assert {branch(grid, f"PST LIXHE {n}").from_bus for n in (1, 2)} == {behind}
    assert noted(notes, "assumed") == ["PST LIXHE 1", "PST LIXHE 2"]
    assert noted(notes, "dropped") == ["PST BERGVLIET"]


def test_two_three_ended_lines_at_one_fork_do_not_touch():
    stations = ("Oberzier", "Doerfel", "Eulenau")
    legs = [
        line(f"Y-{station} (-x - y) {circuit}", station, "Y-Gabel", "AMPRION GMBH", 40 + 3 * c + s)
        for c, circuit in enumerate("NS")
        for s, station in enumerate(stations)
    ]
    grid, _ = built(legs)
    forks = grid.branches[grid.branches["name"].str.startswith("Y-")]
    for column in ("to_bus", "circuit"):
        assert [set(name.str[-1]) for _, name in forks.groupby(column)["name"]] == [{"N"}, {"S"}]


def test_an_hvdc_link_joins_nothing_and_each_hub_is_one_bus():
    halves = [
        tie("Oberzier - Lixhe ALEGRO", "Oberzier", "Lixhe", "AMPRION GMBH", 50, 0.05),
        tie("ALEGRO HVDC", "LIXHE", "Oberzier", "ELIA", 50, 0.05),
    ]
    grid, _ = built(halves)
    stubs = grid.branches[grid.branches["eic"] == eic(50)]
    assert stubs["to_bus"].tolist() == (stubs["from_bus"] + ":hvdc").tolist()
    assert dict(zip(stubs["cuts_hub"], stubs["from_bus"], strict=True)) == (
        grid.buses.dropna(subset="hub").set_index("hub")["bus_id"].to_dict()
    )
    assert sorted(stubs["cuts_hub"]) == ["ALBE", "ALDE"]


def test_whatever_is_dropped_or_estimated_is_reported():
    grid, notes = built(
        [
            line("far off", "Isle", "Skerry"),
            line("loop", "AARDEN", "AARDEN"),
            line("foreign", "AARDEN", "LIXHE", "Gridco"),
            line("no voltage", "AARDEN", "LIXHE", kv="nan"),
            line("negative", "AARDEN", "LIXHE", ohm=-3.0),
            line("LIXHE - BERGVLIET 9", None, "LIXHE"),
        ]
    )
    assert noted(notes, "island") == ["Isle, Skerry"]
    assert sorted(noted(notes, "dropped")) == ["foreign", "loop", "no voltage"]
    assert noted(notes, "estimated") == ["negative"]
    assert branch(grid, "negative").reactance_ohm == pytest.approx(40 * 0.274)
    assert branch(grid, "LIXHE - BERGVLIET 9").from_bus == "BE:bergvliet:380"


def test_a_station_lies_at_the_median_of_its_drawn_ends():
    frames = sources()
    frames["static_grid_map"].loc[0, ["lat_from", "lon_from"]] += 0.02
    buses = build_grid(CORE, frames)[0].buses.set_index("bus_id")
    assert buses.loc["BE:aarden:380", ["lat", "lon"]].tolist() == [50.9, 4.0]


def test_without_its_map_the_network_is_the_same_and_a_note_says_what_is_lost():
    grid, notes = build_grid(CORE, {"static_grid_lines": pd.DataFrame(RING)})
    pd.testing.assert_frame_equal(grid.branches, built()[0].branches)
    assert "no plant has a bus" in " ".join(notes.loc[notes["kind"] == "missing", "detail"])


def test_ids_outlast_the_order_of_the_rows_and_new_rows():
    before = built()[0].branches
    lines = pd.DataFrame([line("new", "AARDEN", "Zand", code=60), *reversed(RING)])
    after = build_grid(CORE, {"static_grid_lines": lines})[0].branches
    assert set(after["branch_id"]) == {*before["branch_id"], eic(60)}


def test_a_cwe_home_may_use_the_workbook():
    assert len(build_grid(CWE, sources())[0].branches) == len(built()[0].branches)


@pytest.mark.parametrize(("market", "wanted"), [(CORE, "static grid model"), (CWE, "SciGRID")])
def test_with_no_grid_the_error_says_what_to_import(market, wanted):
    with pytest.raises(ModelError, match=wanted):
        build_grid(market, {})
