"""The hull of the rows and the LTAs, against figures by hand and against Qhull."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import ConvexHull

from recon_core.domain.agreement import fitting_variants, mismatches
from recon_core.domain.allocations import Allocations
from recon_core.domain.comparison import compare_domains
from recon_core.domain.hull import Hull
from recon_core.domain.market_data import MarketData
from recon_core.domain.projections import ANGLES, supports_of_rows, supports_with_lta
from recon_core.domain.slices import slice_of_hull
from recon_core.domain.system import System
from recon_core.markets import MARKETS
from tests.support.domains import (
    HOUR,
    TRIANGLE,
    ZONES,
    by_border,
    by_name,
    completed_rows,
    enumerate_vertices,
)

CORE = MARKETS["core"]
LTA = by_border("capacity_mw", {("BE", "DE"): 400, ("BE", "FR"): 300, ("FR", "DE"): 0})


def market_limit(tables, hub, to_hub=None, kind="max_net_position"):
    limits = tables.limits.query("domain == 'market' and hub == @hub")
    (found,) = limits[limits["to_hub"] == to_hub if to_hub else limits["kind"] == kind].itertuples()
    return pytest.approx(found.limit_mw), found.cne_name


def allocation(zone, down_mw, up_mw):
    return by_name("zone", "limit_down_mw", {zone: down_mw}).assign(limit_up_mw=up_mw)


def test_a_limit_is_the_rows_or_the_ltas_or_lies_between():
    tables = compare_domains(completed_rows(ZONES, TRIANGLE), CORE, MarketData(LTA))

    assert market_limit(tables, "BE") == (700, "Long-term allocations")
    assert market_limit(tables, "FR") == (700, "FR>DE")
    # On the way from the corner (-100, -400, 500) to the LTAs' (700, -400, -300), FR passes zero.
    assert market_limit(tables, "BE", "DE")[0] == 400
    # And between (500, 200, -700) and the latter, DE does: a third of the way along.
    assert market_limit(tables, "BE", "FR")[0] == 500 + 200 / 3


@pytest.mark.parametrize("lta", [pd.DataFrame(), LTA.assign(capacity_mw=0.0)])
def test_no_lta_gives_no_market_domain(lta):
    tables = compare_domains(completed_rows(ZONES, TRIANGLE), CORE, MarketData(lta))
    assert list(tables.hours["domain"]) == ["published", "completed"]


@pytest.mark.parametrize("seed", range(3))
def test_limits_slices_and_projections_agree_with_the_hull_of_all_vertices(seed):
    random, zones = np.random.default_rng(seed), ["BE", "DE", "FR", "NL"]
    values = np.column_stack([random.normal(0, 0.2, (30, 4)), random.uniform(100, 300, 30)])
    system = System.of(completed_rows(zones, dict(enumerate(values))), CORE)
    borders = {pair: random.uniform(0, 600) for pair in permutations(zones[:3], 2)}
    allocations = Allocations.of(system, CORE, by_border("capacity_mw", borders), pd.DataFrame())
    flows = np.array([mw * (system.unit(a) - system.unit(b)) for (a, b), mw in borders.items()])
    corners = np.vstack(
        [enumerate_vertices(system.ptdf, system.ram_mw)[0], list(product([0, 1], repeat=6)) @ flows]
    )
    facets = ConvexHull(corners[:, :3]).equations

    def excess(point):
        return (facets[:, :3] @ point[:3] + facets[:, 3]).max()

    hull = Hull(system, allocations)
    for limit in hull.limits():
        if limit.to_hub:
            along = system.unit(limit.hub) - system.unit(limit.to_hub)
            assert excess(along * limit.limit_mw) == pytest.approx(0, abs=1e-4)
        else:
            end = np.max if limit.kind == "max_net_position" else np.min
            assert limit.limit_mw == pytest.approx(end(corners @ system.unit(limit.hub)))
    ring = slice_of_hull(hull, np.zeros(4), ("BE", "DE")).corners_mw
    for be, de in [*ring, *(ring + np.roll(ring, 1, axis=0)) / 2]:
        assert -0.004 * np.ptp(ring) < excess(np.array([be, de, -(be + de) / 2])) < 1e-4
    pairs = [("BE", "DE")]
    (supports,) = supports_with_lta(supports_of_rows(system, pairs), system, allocations, pairs)
    assert supports == pytest.approx(
        (corners[:, :2] @ [np.cos(ANGLES), np.sin(ANGLES)]).max(axis=0)
    )


def test_the_lta_of_a_link_runs_through_its_hubs():
    rows = {"line": (1, 0, 1, 0, 50), "back": (-1, 0, -1, 0, 50)}
    rows |= {"external up": (1, 0, 0, 0, 100), "external down": (-1, 0, 0, 0, 100)}
    hubs = ["ALBE", "ALDE", "BE", "DE"]
    tables = compare_domains(completed_rows(hubs, rows), CORE, MarketData(LTA))

    assert market_limit(tables, "BE")[0] == 400
    assert market_limit(tables, "ALDE")[0] == 400
    assert market_limit(tables, "ALBE")[0] == 100


def test_the_ltas_remain_where_the_rows_allow_nothing():
    rows = completed_rows(ZONES, TRIANGLE | {"BE>DE": (1 / 3, -1 / 3, 0, -160)})
    tables = compare_domains(rows, CORE, MarketData(LTA))

    assert list(tables.hours["status"]) == ["empty", "empty", "bounded"]
    assert market_limit(tables, "FR")[0] == 0


def test_completed_rows_stand_in_where_the_published_ones_enclose_nothing():
    rows = completed_rows(ZONES, TRIANGLE, "reconstructed")
    rows.loc[0, "origin"] = "published"
    tables = compare_domains(rows, CORE, MarketData(LTA))
    assert list(tables.hours.iloc[-1][["status", "rows_from"]]) == ["bounded", "completed"]


@pytest.mark.parametrize(("cables", "largest_mw"), [(0, 1300), (1, 700), (2, 200)])
def test_an_allocation_constraint_leaves_room_for_the_cables_that_are_no_hubs(cables, largest_mw):
    hubs = ["DE", "PL", "PL_SE4_SwePol", "PL_LT_BigHub"][: 2 + cables]
    rows = {
        f"external {hub} {sign}": (*sign * unit, 5000)
        for hub, unit in zip(hubs, np.eye(len(hubs)), strict=True)
        for sign in (1, -1)
    }
    data = MarketData(allocation_constraints=allocation("PL", np.nan, 200.0))
    tables = compare_domains(completed_rows(hubs, rows), CORE, data)

    assert market_limit(tables, "PL") == (largest_mw, "Allocation constraint of PL")
    assert market_limit(tables, "PL", "DE") == (largest_mw, "Allocation constraint of PL")
    assert market_limit(tables, "PL", kind="min_net_position")[0] == -5000


def test_the_clearing_point_has_a_distance_from_each_domain():
    cleared = by_name("hub", "net_position_mw", {"BE": 700, "DE": -400, "FR": -300})
    rows = completed_rows(ZONES, TRIANGLE)
    tables = compare_domains(rows, CORE, MarketData(LTA, net_positions=cleared), is_completed=False)
    # BE less DE is 1,100 and may be 300, so each must move by 400.
    assert list(tables.hours["clearing_distance_mw"]) == pytest.approx([400, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("largest_mw", "verdict"),
    [
        (502, "match ours without the LTAs."),
        (700, "match ours with the LTAs."),
        (600, "match ours with the allocation constraints and any LTAs."),
        (900, "differ from ours by up to 200 MW (BE), with the LTAs."),
    ],
)
def test_jaos_limits_are_tried_with_and_without_the_ltas(largest_mw, verdict):
    theirs = pd.DataFrame([{"mtu_utc": HOUR, "hub": "BE", "min_mw": -500, "max_mw": largest_mw}])
    data = MarketData(LTA, allocation("BE", np.nan, 600.0), max_net_positions=theirs)
    found = compare_domains(completed_rows(ZONES, TRIANGLE), CORE, data).comparisons

    assert list(fitting_variants(found)) == [f"JAO's net-position limits {verdict}"]
    assert len(mismatches(found)) == ("differ" in verdict)
