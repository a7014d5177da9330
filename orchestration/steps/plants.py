"""The plants' places, and their nearest buses."""

import logging
from typing import TYPE_CHECKING

import pandas as pd

from orchestration.home.corrections import load_corrections, modelled_day
from orchestration.home.folder import Home
from orchestration.pipeline.inputs import CorrectionFiles, Fact, Rows, Settings, tables
from orchestration.pipeline.step import Check, Result, WholeStep
from orchestration.queries.evidence import load_grid
from warehouse.reader import Reader
from warehouse.tables.grid import BRANCHES, BUSES, PLANT_NODES, PLANT_UNITS, PLANTS
from warehouse.tables.grid_sources import REGISTER_UNITS
from warehouse.tables.published import GENERATION_UNITS, UNIT_OUTPUT

if TYPE_CHECKING:
    from recon_core.plants import Geocoder

log = logging.getLogger(__name__)


def _locate(home: Home) -> Result:
    from recon_core.plants import locate_plants

    with home.warehouse.reading() as db:
        register, reported = db.read(REGISTER_UNITS), _reported_units(db)
    plants, units = locate_plants(
        home.market, register, reported, load_corrections(home), modelled_day(home), _geocoder(home)
    )
    unlocated = units["plant_id"].isna()
    metadata = {"located_units": int((~unlocated).sum()), "unlocated_units": int(unlocated.sum())}
    return Result({PLANTS: plants, PLANT_UNITS: units}, metadata)


def _reported_units(db: Reader) -> pd.DataFrame:
    """The units that have output, with what ENTSO-E's files say of them."""
    return db.query(
        "SELECT unit_eic, plant_eic, unit_name, plant_name, reported.zone, fuel, capacity_mw FROM "
        f"(SELECT unit_eic, min(zone) AS zone FROM {UNIT_OUTPUT.name} GROUP BY 1) reported "
        f"LEFT JOIN {GENERATION_UNITS.name} USING (unit_eic) ORDER BY unit_eic"
    )


def _geocoder(home: Home) -> "Geocoder | None":
    from scrapers.nominatim import CachedNominatim

    settings = home.settings
    if not settings.plants.nominatim:
        return None
    offline = settings.sources.offline or settings.simulated
    cache = home.path / "nominatim.json"
    return CachedNominatim(settings.plants.nominatim_url, cache, offline=offline)


def _unlocated_with_output(home: Home, result: Result) -> pd.DataFrame:
    units = result.frames[PLANT_UNITS]
    with home.warehouse.reading() as db:
        reported = db.distinct(UNIT_OUTPUT, "unit_eic")
    unlocated = units["plant_id"].isna() & units["unit_eic"].isin(reported)
    return units.loc[unlocated, ["unit_eic", "name", "zone"]]


def _connect(home: Home) -> Result:
    from recon_core.plants import plant_nodes

    with home.warehouse.reading() as db:
        grid, plants = load_grid(db), db.read(PLANTS)
    if plants.empty:
        log.warning(
            "No plant is known, so each zone's GSK is spread over all its buses. "
            "Import the JRC's register, JRC_OPEN_UNITS.csv."
        )
    nodes = plant_nodes(grid, plants, home.model.nearest_buses)
    return Result({PLANT_NODES: nodes}, {"plants": int(nodes["plant_id"].nunique())})


LOCATED_PLANTS = WholeStep(
    name="plants",
    group="grid",
    description="Units located by unit EIC, plant EIC and name, and gathered into plants.",
    writes=(PLANTS, PLANT_UNITS),
    # With the buses, it runs in a home that has no register and only the user's own plants.
    inputs=(
        *tables(REGISTER_UNITS, GENERATION_UNITS, UNIT_OUTPUT, BUSES),
        Settings("plants"),
        Settings("sources", "keep"),
        CorrectionFiles(("plants",)),
        Fact("year", lambda home: getattr(modelled_day(home), "year", None)),
    ),
    compute=_locate,
    checks=(
        Check(
            "units_are_located",
            PLANT_UNITS,
            "Units with output have no place, so the GSKs leave them out. "
            "Give their lat and lon in corrections/plants.csv.",
            _unlocated_with_output,
        ),
    ),
)

CONNECTED_PLANTS = WholeStep(
    name="plant_nodes",
    group="grid",
    description="Each plant's nearest buses in its zone, by geodesic distance.",
    writes=(PLANT_NODES,),
    inputs=(
        *tables(BUSES, PLANTS),
        Rows(BRANCHES, required=True),
        Settings("model", version=lambda home: home.model.nearest_buses),
    ),
    compute=_connect,
)
