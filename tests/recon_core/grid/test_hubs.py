import numpy as np
import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.fit.injectors import Injectors
from recon_core.fit.pairs import Pairs
from recon_core.grid.build import build_grid
from recon_core.grid.corrections import Corrections
from recon_core.grid.hubs import hub_buses, unplaced_hubs
from recon_core.grid.matching import match
from recon_core.physics.network import Network
from scrapers.corrections import read_corrections
from scrapers.errors import InputError
from tests.support.grids import CORE, built, eic, line, noted, published, sources, tie

NO_PLANTS = pd.DataFrame(columns=["plant_id", "zone", "fuel", "capacity_mw", "bus_id", "rank"])
COAST = [
    line("Eemshaven-Meeden Z", "Eemshaven", "Meeden", "TENNET NL"),
    tie("Meeden - Doerfel", "Meeden", "Doerfel", "TENNET NL", 20),
    line("Siems - Doerfel", "Siems", "Doerfel", "AMPRION GMBH"),
    tie("Doerfel - Kassoe", "Doerfel", "Kassoe", "AMPRION GMBH", 21),
    tie("Eulenau - Kassoe", "Eulenau", "Kassoe", "AMPRION GMBH", 22),
]


def places(grid):
    return hub_buses(grid).groupby("hub")["bus_id"].agg(list).to_dict()


def placed_by(tmp_path, text):
    (tmp_path / "hubs.csv").write_text(text)
    return build_grid(CORE, sources(COAST), Corrections(**read_corrections(tmp_path)))[0]


def test_hubs_land_at_their_station_or_its_stand_in_or_beyond_their_border():
    grid, notes = built(COAST)
    found = places(grid)
    assert found["NL_NO2_NorNed"] == found["NL_DK1_COBRA"] == ["NL:eemshaven:380"]
    assert found["DE_SE4_Baltic"] == ["DE:siems:380"]
    assert found["DE_DK1_VH"] == ["DK:kasso:380"]
    lacking = unplaced_hubs(grid, [hub.name for hub in CORE.virtual_hubs])
    assert "PL_SE4_SwePol" in lacking
    assert sorted(noted(notes, "hub")) == lacking


def test_the_tie_lines_of_an_ac_border_carry_all_of_its_hubs_flow():
    grid, _ = built(COAST)
    injectors = Injectors.of(grid, NO_PLANTS, ["DE_DK1_VH", "FR"], True)
    positions = injectors.matrix(injectors.links["share"].to_numpy()).toarray() @ [1, -1]
    ties = np.flatnonzero(grid.branches["eic"].isin([eic(21), eic(22)]))
    assert Network.from_grid(grid).nodal_ptdf(ties).sum(axis=0) @ positions == pytest.approx(-1)


def test_the_outage_of_one_of_two_cables_at_a_station_cuts_off_its_hub_alone():
    grid, _ = built(COAST)
    rows = published({"cne_eic": eic(1), "contingency_name": "NorNed"})
    cuts = Pairs.of(rows, grid, match(grid, rows)).cuts(["NL_DK1_COBRA", "NL_NO2_NorNed"])
    assert cuts.tolist() == [[False, True]]


def test_a_correction_places_a_new_hub_and_moves_a_known_one(tmp_path):
    rows = ["fr_ie_celtic,Fontaine,", "fr_ie_celtic,Gravelle,", "DE_SE4_Baltic,,DE-DK"]
    found = places(placed_by(tmp_path, "\n".join(["hub,station,border", *rows])))
    assert found["FR_IE_CELTIC"] == ["FR:fontaine:380", "FR:gravelle:380"]
    assert found["DE_SE4_Baltic"] == found["DE_DK1_VH"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X,Fontane,", "no station 'Fontane'. Did you mean 'FONTAINE'"),
        ("X,,FR-IE", "no tie-line on the border FR-IE"),
        ("X,,Ireland", "that is no border"),
        ("X,,", "it places no hub"),
        ("FR,Fontaine,", "FR is a bidding zone"),
    ],
)
def test_a_row_that_places_nothing_is_refused(tmp_path, row, message):
    with pytest.raises((ModelError, InputError), match=f"hubs.csv, row 2: .*{message}"):
        placed_by(tmp_path, f"hub,station,border\n{row}\n")
