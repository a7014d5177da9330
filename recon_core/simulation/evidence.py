"""A simulated market as evidence for a fit, with no files and no warehouse between."""

from recon_core.frames import Evidence
from recon_core.grid.build import build_grid
from recon_core.grid.matching import match
from recon_core.plants import locate_plants, plant_nodes
from recon_core.settings import ModelSettings
from recon_core.simulation.market import SimulatedMarket
from recon_core.simulation.publication import MARKET


def public_evidence(
    market: SimulatedMarket, nearest_buses: int = ModelSettings.nearest_buses
) -> Evidence:
    """What a fit would read after importing the market's files, but for the GSK priors."""
    grid, _ = build_grid(MARKET, market.sources)
    plants, _ = locate_plants(MARKET, market.sources["register_units"])
    return Evidence(
        market=MARKET,
        grid=grid,
        matches=match(grid, market.published),
        plant_nodes=plant_nodes(grid, plants, nearest_buses),
        constraints=market.published,
        reference=market.reference,
        whole_hours=market.whole_hours,
        outages=market.transmission_outages,
    )
