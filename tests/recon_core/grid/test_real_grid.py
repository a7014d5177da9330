from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.grid_fidelity import capacity_gsks, found_by_name, network_rows, ptdf_error_pct
from benchmarks.real_data import DAY, DAY_AHEAD, GRID_FOLDERS, INTRADAY
from benchmarks.real_data import frames as parsed
from recon_core.fit.injectors import Injectors
from recon_core.fit.pairs import Pairs
from recon_core.grid.build import build_grid
from recon_core.grid.corrections import in_force
from recon_core.grid.matching import is_matched, match
from recon_core.grid.ratings import rated_power_mw
from recon_core.physics.network import Network
from recon_core.plants import locate_plants
from tests.support.grids import CORE, CWE, noted, published

pytestmark = pytest.mark.real_data


@pytest.fixture(scope="module")
def frames(real_data):
    return parsed(*GRID_FOLDERS)


@pytest.fixture(scope="module")
def core(frames):
    return build_grid(CORE, frames, day=DAY)


@pytest.fixture(scope="module", params=[INTRADAY, DAY_AHEAD])
def matched(request, core):
    rows = network_rows(request.param)
    return rows, match(core[0], rows)


def test_every_shipped_branch_correction_applies_to_release_8(frames, core):
    others = ((day, build_grid(CORE, frames, day=day)[1]) for day in (date(2022, 6, 9), None))
    for day, notes in ((DAY, core[1]), *others):
        assert noted(notes, "corrected") == in_force("branches", None, day)["branch"].tolist()


def test_the_map_places_nearly_every_bus_of_every_zone(core):
    placed = core[0].buses.groupby("zone")["lat"].agg(lambda lat: lat.notna().mean())
    assert placed[list(CORE.zones)].min() > 0.9


def test_nearly_all_rows_match_with_their_contingency(matched):
    assert is_matched(*matched).mean() >= 0.99


def test_names_alone_find_nearly_every_branch_that_the_eics_name_and_no_other(core, matched):
    for counts in found_by_name(core[0], matched[0]).values():
        assert counts["wrong"] == 0
        assert counts["right"] >= 0.93 * counts.total()


def test_every_virtual_hub_injects_in_or_next_to_its_zone(core):
    grid, hubs = core[0], [hub.name for hub in CORE.virtual_hubs]
    none = pd.DataFrame(columns=["plant_id", "zone", "fuel", "capacity_mw", "bus_id", "rank"])
    links = Injectors.of(grid, none, hubs, True).links.merge(grid.buses, on="bus_id")
    assert set(zip(links["plant_id"], links["zone"], strict=True)) == {
        (f"hub:{hub.name}", hub.zone if hub.kind == "hvdc" else hub.far_zone[:2])
        for hub in CORE.virtual_hubs
    }


@pytest.mark.parametrize(
    ("name", "cut"),
    [
        ("Alegro HVDC", ["ALBE", "ALDE"]),
        ("NordLink", ["DE_NO2_BigHub"]),
        ("Slupsk - Starno", ["PL_SE4_SwePol"]),
        ("COBRAcable", ["NL_DK1_COBRA"]),
    ],
)
def test_the_outage_of_a_link_cuts_off_its_hubs(core, name, cut):
    rows = published({"cne_name": "Achene - Lonny 380.19", "contingency_name": name})
    hubs = np.array(CORE.hubs)
    assert hubs[Pairs.of(rows, core[0], match(core[0], rows)).cuts(hubs)[0]].tolist() == cut


def test_the_unfitted_grid_explains_the_published_ptdfs(frames, core, matched):
    gsks = capacity_gsks(core[0], frames["register_units"])
    assert ptdf_error_pct(core[0], gsks, *matched) < 20


def test_the_workbooks_ratings_give_the_published_fmax(core, matched):
    rows, matches = matched
    branch_ids = rows["element_key"].map(matches.elements.set_index("element_key")["branch_id"])
    rated = rated_power_mw(core[0], branch_ids, rows["tso"], rows["mtu_utc"])
    assert np.nanmedian(np.abs(rated / rows["fmax_mw"] - 1)) < 0.01


def test_an_element_that_has_left_the_workbook_is_not_matched_to_its_twin(frames):
    grid, _ = build_grid(CORE, {k: v for k, v in frames.items() if k.startswith("static_grid")})
    found = match(grid, published({"cne_name": "PST Zandvliet 1"})).elements.iloc[0]
    assert (found.branch_id, "ZANDVLIET PST 2" in found.candidates) == (None, True)


def test_all_125_german_units_are_located(real_data, frames):
    eics = pd.read_csv(real_data / "germany-2019/unit_output_mw.csv.gz", nrows=0).columns[1:]
    reported = pd.DataFrame({"unit_eic": eics, "zone": "DE"})
    units = locate_plants(CORE, frames["register_units"], reported)[1]
    assert units.loc[units["unit_eic"].isin(eics), "plant_id"].notna().sum() == 125


def test_the_cwe_grid_is_connected_and_its_tie_lines_match(real_data):
    grid, _ = build_grid(CWE, parsed("cwe-grid"))
    Network.from_grid(grid)
    assert set(CWE.zones) <= set(grid.buses["zone"])
    starts = {
        "[BE-FR] ACHENE - LONNY 380.19 [OPP] [BE]": "Achêne",
        "[DE-FR] Ensdorf - Vigy": "Ensdorf",
        "[DE-NL] Diele - Meeden": "Diele",
    }
    found = match(grid, published(*({"cne_name": name} for name in starts))).elements
    found = found.merge(grid.branches, on="branch_id")
    first_buses = found["from_bus"].where(found["orientation"] == 1, found["to_bus"])
    stations = grid.buses.set_index("bus_id")["station"]
    assert first_buses.map(stations).tolist() == list(starts.values())
