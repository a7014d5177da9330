from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from recon_core.domain.comparison import compare_domains
from recon_core.domain.slices import FRAME_MW, anchor_of, slice_through
from recon_core.domain.system import System
from recon_core.markets import MARKETS
from tests.support.domains import TRIANGLE, ZONES, completed_rows

CORE, INTRADAY = MARKETS["core"], MARKETS["core-intraday"]


def solve(rows, hubs=ZONES, market=CORE):
    tables = compare_domains(completed_rows(hubs, rows), market)
    return SimpleNamespace(
        status=tables.hours["status"].iloc[0],
        needed=list(tables.constraints.query("domain == 'completed'")["cne_name"]),
        limits=tables.limits.query("domain == 'completed'"),
    )


def limit(domain, kind, hub, to_hub=""):
    limits = domain.limits.assign(to_hub=[name or "" for name in domain.limits["to_hub"]])
    return limits.set_index(["kind", "hub", "to_hub"]).loc[(kind, hub, to_hub)]


def test_the_triangle_has_its_textbook_limits():
    domain = solve(TRIANGLE)

    assert domain.status == "bounded"
    # BE-FR carries the sum of the other two lines, so its 400 MW touch the domain at a corner.
    assert domain.needed == ["BE>DE", "DE>BE", "DE>FR", "FR>DE"]
    assert limit(domain, "max_net_position", "BE")["limit_mw"] == pytest.approx(500)
    assert limit(domain, "min_net_position", "FR")["limit_mw"] == pytest.approx(-700)
    assert limit(domain, "min_net_position", "FR")["cne_name"] == "DE>FR"
    assert limit(domain, "max_exchange", "BE", "DE")["limit_mw"] == pytest.approx(150)
    assert limit(domain, "max_exchange", "FR", "BE")["limit_mw"] == pytest.approx(300)
    assert limit(domain, "max_exchange", "FR", "BE")["cne_name"] == "DE>BE"


def test_an_external_constraint_binds_and_equalities_change_nothing():
    external = {
        "external BE": (1, np.nan, np.nan, 120),
        "external sum up": (1, 1, 1, 0),
        "external sum down": (-1, -1, -1, 0),
    }
    domain = solve(TRIANGLE | external)

    assert limit(domain, "max_net_position", "BE")["limit_mw"] == pytest.approx(120)
    assert limit(domain, "max_exchange", "BE", "FR")["cne_name"] == "external BE"
    assert not any("sum" in name for name in domain.needed)


@pytest.mark.parametrize("capacity_mw", [0, 1000])
def test_a_link_adds_its_capacity_and_its_ends_cancel(capacity_mw):
    rows = {
        "BE>DE": (1, 0, 1, 0, 200),
        "DE>BE": (-1, 0, -1, 0, 200),
        "external export": (1, 0, 0, 0, capacity_mw),
        "external import": (-1, 0, 0, 0, capacity_mw),
    }
    domain = solve(rows, ["ALBE", "ALDE", "BE", "DE"])

    assert limit(domain, "max_exchange", "BE", "DE")["limit_mw"] == pytest.approx(200 + capacity_mw)
    assert limit(domain, "min_net_position", "ALDE")["limit_mw"] == pytest.approx(-capacity_mw)


def test_a_hub_outside_the_market_trades_only_within_an_external_constraint():
    rows = {name: (*row[:3], 0.5, row[3]) for name, row in TRIANGLE.items()}
    assert set(solve(rows, [*ZONES, "CH"]).limits["hub"]) == set(ZONES)

    cable = solve(rows | {"external cable": (0, 0, 0, 1, 70)}, [*ZONES, "NL_VH"])
    assert limit(cable, "max_net_position", "NL_VH")["limit_mw"] == pytest.approx(70)


def test_an_open_side_is_unbounded_and_the_others_keep_their_limits():
    domain = solve({"BE>DE": TRIANGLE["BE>DE"]})

    assert domain.status == "unbounded"
    assert limit(domain, "max_exchange", "BE", "DE")["limit_mw"] == pytest.approx(150)
    open_side = limit(domain, "max_exchange", "DE", "BE")
    assert open_side["status"] == "unbounded"
    assert open_side[["limit_mw", "cne_name"]].isna().all()


def test_an_empty_domain_says_how_much_ram_is_lacking():
    domain = solve(TRIANGLE | {"BE>DE": (1 / 3, -1 / 3, 0, -160)})

    assert domain.status == "empty"
    (shortfall,) = domain.limits.itertuples()
    assert (shortfall.kind, shortfall.limit_mw) == ("shortfall", pytest.approx(30))
    assert shortfall.cne_name in {"BE>DE", "DE>BE"}


def test_contradicting_external_constraints_make_a_domain_empty():
    domain = solve(TRIANGLE | {"external up": (1, 0, 0, -5), "external down": (-1, 0, 0, -5)})
    assert domain.status == "empty"


def test_a_negative_intraday_ram_excludes_the_reference_point():
    rows = TRIANGLE | {"external BE": (1, 0, 0, -50)}
    intraday, day_ahead = solve(rows, market=INTRADAY), solve(rows)

    assert limit(intraday, "max_net_position", "BE")["limit_mw"] == pytest.approx(-50)
    assert limit(intraday, "max_exchange", "BE", "FR")["limit_mw"] == pytest.approx(0)
    assert limit(intraday, "max_exchange", "DE", "FR")["limit_mw"] == pytest.approx(300)
    assert limit(day_ahead, "max_exchange", "DE", "FR")["status"] == "empty"


def test_a_row_cuts_only_by_more_than_its_own_error():
    def filled_in(name, ram_mw, **errors):
        return completed_rows(ZONES, {name: (1, 0, 0, ram_mw)}, "reconstructed", **errors)

    rows = [
        filled_in("outside", 510, ram_error_mw=5),
        filled_in("within its RAM error", 450, ram_error_mw=60),
        filled_in("within its PTDF error", 450, ram_error_mw=5, se_ptdf=0.05),
        filled_in("cutting", 420, ram_error_mw=60),
        completed_rows(ZONES, {"copy": TRIANGLE["DE>BE"]}, "reconstructed"),
        completed_rows(ZONES, {"no PTDF": (1, np.nan, 0, 1)}, "reconstructed"),
        completed_rows(ZONES, TRIANGLE),
    ]
    tables = compare_domains(pd.concat(rows, ignore_index=True), CORE)

    (cut,) = tables.cuts.itertuples()
    assert (cut.cne_name, cut.depth_mw, cut.error_mw) == ("cutting", pytest.approx(80), 60)
    largest = tables.limits.query("kind == 'max_net_position' and hub == 'BE'").set_index("domain")
    assert largest["limit_mw"].to_dict() == pytest.approx({"published": 500, "completed": 420})
    assert list(tables.hours["left_out_count"]) == [0, 1]
    assert "copy" not in set(tables.constraints["cne_name"])


def test_an_hour_with_nothing_published_has_a_completed_domain_alone():
    tables = compare_domains(completed_rows(ZONES, TRIANGLE, "reconstructed"), CORE)

    assert list(tables.hours["status"]) == ["unbounded", "bounded"]
    assert tables.cuts.empty


def test_a_slice_has_the_corners_and_edges_of_the_triangle_domain():
    system = System.of(completed_rows(ZONES, TRIANGLE), CORE)
    found = slice_through(system, anchor_of(system), ("BE", "DE"))

    corners = {tuple(corner) for corner in found.corners_mw.round(3).tolist()}
    assert corners == {(500, 200), (100, 400), (-500, -200), (-100, -400)}
    for ends in (found.corners_mw, np.roll(found.corners_mw, -1, axis=0)):
        flows = (system.ptdf[found.rows, :2] * ends).sum(axis=1)
        assert flows == pytest.approx(system.ram_mw[found.rows])


def test_a_slice_moves_off_a_forbidden_zero_and_frames_an_open_side():
    moved = System.of(completed_rows(ZONES, TRIANGLE | {"BE": (1, 0, 0, -50)}), INTRADAY)
    corners = slice_through(moved, anchor_of(moved), ("BE", "DE")).corners_mw
    assert (corners[:, 0].min(), corners[:, 0].max()) == pytest.approx((-500, -50))

    half_plane = System.of(completed_rows(ZONES, {"BE": (1, 0, 0, 50)}), CORE)
    found = slice_through(half_plane, anchor_of(half_plane), ("BE", "DE"))
    assert sorted(found.rows, key=str) == [0, None, None, None]
    assert found.corners_mw.min() == pytest.approx(-FRAME_MW)


def test_an_unmonitored_row_stays_out_and_one_that_does_not_say_counts():
    def filled_in(name, ram_mw, is_monitored):
        rows = completed_rows(ZONES, {name: (1, 0, 0, ram_mw)}, "reconstructed")
        return rows.assign(is_monitored=pd.array([is_monitored], "boolean"))

    rows = [completed_rows(ZONES, TRIANGLE), filled_in("out", 10, False), filled_in("in", 90, None)]
    tables = compare_domains(pd.concat(rows, ignore_index=True), CORE)

    largest = tables.limits.query("kind == 'max_net_position' and hub == 'BE'")
    assert list(largest["limit_mw"]) == pytest.approx([500, 90])
    assert list(tables.cuts["cne_name"]) == ["in"]
    counts = tables.hours[["row_count", "left_out_count", "unmonitored_count"]]
    assert counts.to_numpy().tolist() == [[6, 0, 0], [7, 0, 1]]


def test_the_nine_hybrid_hubs_trade_within_their_bounds_and_the_equality():
    hybrid = [hub.name for hub in CORE.virtual_hubs if not hub.other_end]
    units, capacities = np.eye(11), 100.0 * np.arange(1, 10)
    rows = {"BE>DE": (*units[0], 250), "DE>BE": (*-units[0], 250)}
    for number, (hub, capacity) in enumerate(zip(hybrid, capacities, strict=True), start=2):
        rows[f"external {hub} in"] = (*units[number], capacity)
        rows[f"external {hub} out"] = (*-units[number], capacity / 2)
    rows |= {"external sum up": (*[1] * 11, 0), "external sum down": (*[-1] * 11, 0)}
    domain = solve(rows, ["BE", "DE", *hybrid])

    for hub, capacity in zip(hybrid, capacities, strict=True):
        assert limit(domain, "max_net_position", hub)["limit_mw"] == pytest.approx(capacity)
        assert limit(domain, "min_net_position", hub)["limit_mw"] == pytest.approx(-capacity / 2)
    assert limit(domain, "min_net_position", "DE")["limit_mw"] == pytest.approx(-250 - 4500)
    assert limit(domain, "max_exchange", "BE", "DE")["limit_mw"] == pytest.approx(250)


def test_a_hybrid_hub_whose_bounds_are_redundant_still_trades():
    rows = {"line": (0, 0, 0.5, 100), "back": (0, 0, -0.5, 100), "external sum": (1, 1, 1, 0)}
    domain = solve(rows, ["BE", "DE", "DE_DK1_VH"])
    assert limit(domain, "max_net_position", "DE_DK1_VH")["limit_mw"] == pytest.approx(200)
