from datetime import date

import numpy as np
import pandas as pd
import pytest

from recon_core.grid.build import build_grid
from recon_core.grid.corrections import in_force
from recon_core.grid.matching import is_matched, match
from recon_core.grid.ratings import rated_power_mw
from recon_core.identity import with_keys
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities
from recon_core.plants import locate_plants, plant_nodes
from scrapers.files import read_file
from scrapers.recognise import recognise
from scrapers.unpack import list_files
from tests.support.grids import CORE, CWE, noted, published

pytestmark = pytest.mark.real_data

DAY = date(2025, 1, 1)


def parsed(*paths):
    parts = (part for path in list_files(paths) for part in recognise(read_file(path)))
    return {name: frame for part in parts for name, frame in part.frames.items()}


@pytest.fixture(scope="module")
def frames(real_data):
    return parsed(*(real_data / folder for folder in ("core-grid", "outside-grid", "plants")))


@pytest.fixture(scope="module")
def core(frames):
    return build_grid(CORE, frames, day=DAY)


@pytest.fixture(scope="module")
def gsks(frames, core):
    """Capacity shares at each plant's nearest bus, of shape (buses, zones)."""
    plants, _ = locate_plants(CORE, frames["register_units"], day=DAY)
    nodes = plant_nodes(core[0], plants, k=1)
    shares = nodes.pivot_table("capacity_mw", "bus_id", "zone", aggfunc="sum")[list(CORE.zones)]
    return (shares / shares.sum()).reindex(core[0].buses["bus_id"]).fillna(0).to_numpy()


@pytest.fixture(scope="module", params=["intraday_presolved_22h", "day_ahead_full_elia_1h"])
def matched(request, real_data, core):
    rows = parsed(real_data / "jao" / f"{request.param}.json")["published_constraints"]
    rows = with_keys(rows[rows["is_network"]])
    return rows, match(core[0], rows)


def test_every_shipped_branch_correction_applies_to_release_8(frames, core):
    for day, notes in ((DAY, core[1]), (None, build_grid(CORE, frames)[1])):
        assert noted(notes, "corrected") == in_force("branches", None, day)["branch"].tolist()


def test_nearly_all_rows_match_with_their_contingency(matched):
    assert is_matched(*matched).mean() >= 0.99


def test_the_unfitted_grid_explains_the_published_ptdfs(core, gsks, matched):
    (grid, _), (rows, matches) = core, matched
    rows = rows[is_matched(rows, matches)]
    positions = pd.Index(grid.branches["branch_id"]).get_indexer
    elements = matches.elements.set_index("element_key").loc[rows["element_key"]]
    outages = matches.contingencies.groupby("contingency_key")["branch_id"].agg(list)
    network = Network.from_grid(grid)
    removed = [tuple(positions(outages.get(key, []))) for key in rows["contingency_key"]]
    cases = Cases.of(network, positions(elements["branch_id"]), removed)
    signs = elements["orientation"].to_numpy() * np.where(rows["direction"] == "DIRECT", 1, -1)
    modelled = signs[:, None] * Sensitivities.of(network, cases).flows(gsks)
    real = rows[[f"ptdf_{zone}" for zone in CORE.zones]].to_numpy()
    modelled, real = (ptdfs - ptdfs.mean(axis=1, keepdims=True) for ptdfs in (modelled, real))
    assert np.abs(modelled - real).mean() / np.abs(real).mean() < 0.24
    assert ((modelled * real).sum(axis=1) > 0).mean() > 0.99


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
    grid, _ = build_grid(CWE, parsed(real_data / "cwe-grid"))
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
