"""A first guess at the base case: what each plant runs at, and where the load is."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.fit.injectors import bus_weights
from recon_core.grid.model import Grid

# Rough yearly means of output over capacity.
_CAPACITY_FACTORS = {
    "nuclear": 0.8,
    "biomass": 0.6,
    "lignite": 0.55,
    "hydro_river": 0.5,
    "other": 0.4,
    "wind": 0.35,
    "coal": 0.3,
    "gas": 0.25,
    "hydro_reservoir": 0.25,
    "solar": 0.1,
    "oil": 0.02,
}


def dispatch_mw(
    plants: pd.DataFrame, reference: pd.DataFrame | None, hours: pd.DatetimeIndex
) -> Floats:
    """Each plant's usual output, moved so that a zone's meets the D2CF's mean over the hours.

    A plant that usually runs at part load moves most, and none leaves its range.
    """
    factors = plants["fuel"].map(_CAPACITY_FACTORS).fillna(0.0)
    usual_mw = plants["capacity_mw"] * factors
    if reference is None or "generation_mw" not in reference:
        return usual_mw.to_numpy(float)
    planned_mw = reference[reference["mtu_utc"].isin(hours)].groupby("zone")["generation_mw"].mean()
    room_mw, zones = usual_mw * (1 - factors), plants["zone"]
    lacking_mw = zones.map(planned_mw).astype(float) - usual_mw.groupby(zones).transform("sum")
    share = (lacking_mw / room_mw.groupby(zones).transform("sum")).fillna(0.0).clip(-1, 1)
    return (usual_mw + share * room_mw).to_numpy(float)


def within_zones(grid: Grid, nodal_ptdf: Floats) -> Floats:
    """The nodal PTDF for injections that their own zone's load takes back."""
    zone, loads = _load_shares(grid)
    return nodal_ptdf - (nodal_ptdf @ loads)[:, zone]


def taken_back_by_load(grid: Grid, output_mw: Floats) -> Floats:
    """The injection at each bus, when each zone's load takes its own plants' output."""
    zone, loads = _load_shares(grid)
    return output_mw - loads @ np.bincount(zone, output_mw)


def _load_shares(grid: Grid) -> tuple[Ints, Floats]:
    """Each bus's zone, and its share of each zone's load: shape (buses, zones)."""
    zone, weights = pd.factorize(grid.buses["zone"].fillna(""))[0], bus_weights(grid)
    loads = (zone[:, None] == np.arange(zone.max() + 1)) * weights[:, None]
    return zone, loads / np.maximum(loads.sum(axis=0), 1e-9)
