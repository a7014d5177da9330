"""Where each hub's net position enters the grid: the paper's plants and their map M(x)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.grid.hubs import hub_buses
from recon_core.grid.model import Grid

DISPERSED = "dispersed"
# Each further bus is this much less likely to be a plant's own.
_RANK_DECAY = 0.25
_MAIN_VOLTAGE_KV = 380.0


@dataclass(frozen=True)
class Injectors:
    """The plants of the hubs that have a place in the grid, sorted by hub.

    ``plants``: plant_id, zone, fuel, capacity_mw. Besides the real ones, each zone has the plant
    ``dispersed:<zone>`` on all its buses, and each virtual hub ``hub:<HUB>`` on its own.
    ``links``: plant_id, bus_id, share (the prior), with the positions plant and bus.
    """

    plants: pd.DataFrame
    links: pd.DataFrame
    bus_count: int

    @classmethod
    def of(
        cls, grid: Grid, plant_nodes: pd.DataFrame, hubs: Sequence[str], always_dispersed: bool
    ) -> "Injectors":
        """Without ``always_dispersed``, only a zone with no real plant has a dispersed one."""
        buses = grid.buses
        known = plant_nodes["bus_id"].isin(buses["bus_id"]) & (plant_nodes["capacity_mw"] > 0)
        real = plant_nodes[known]
        unlisted = {"fuel": DISPERSED, "capacity_mw": 0.0}
        everywhere = buses.assign(share=bus_weights(grid)).query("share > 0")
        everywhere = everywhere[always_dispersed | ~everywhere["zone"].isin(real["zone"])]
        ends = hub_buses(grid).assign(share=1.0)
        parts = [
            real.assign(share=_RANK_DECAY ** real["rank"].astype(float)),
            everywhere.assign(plant_id=f"{DISPERSED}:" + everywhere["zone"], **unlisted),
            ends.assign(plant_id="hub:" + ends["hub"].astype(str), zone=ends["hub"], **unlisted),
        ]
        columns = ["plant_id", "zone", "fuel", "capacity_mw", "bus_id", "share"]
        links = pd.concat([part[columns] for part in parts if len(part)])
        links = links[links["zone"].isin(hubs)]
        links = links.sort_values(["zone", "plant_id", "bus_id"], ignore_index=True)
        links["share"] /= links.groupby("plant_id")["share"].transform("sum")
        links["plant"] = pd.factorize(links["plant_id"])[0]
        links["bus"] = pd.Index(buses["bus_id"]).get_indexer(links["bus_id"])
        plants = links.drop_duplicates("plant_id", ignore_index=True)[columns[:4]]
        return cls(plants, links.drop(columns=columns[1:4]), len(buses))

    @cached_property
    def by_hub(self) -> dict[str, slice]:
        """Each hub's plants."""
        members = self.plants.groupby("zone").indices
        return {hub: slice(plants[0], plants[-1] + 1) for hub, plants in members.items()}

    @cached_property
    def link_plant(self) -> Ints:
        return self.links["plant"].to_numpy()

    @cached_property
    def link_bus(self) -> Ints:
        return self.links["bus"].to_numpy()

    def shares(self, log_ratios: Floats) -> Floats:
        """x for each link: the prior times exp(log_ratios), scaled to one for each plant."""
        weights = self.links["share"].to_numpy() * np.exp(log_ratios)
        return weights / np.bincount(self.link_plant, weights)[self.link_plant]

    def log_ratios(self, stored: pd.DataFrame) -> Floats:
        """The inverse of `shares`, for stored shares. A link that is new keeps its prior."""
        fitted = self.links.merge(stored, "left", ["plant_id", "bus_id"], suffixes=("_prior", ""))
        ratios = np.log(fitted["share"].astype(float) / fitted["share_prior"])
        return (ratios - ratios.groupby(self.link_plant).transform("mean")).fillna(0.0).to_numpy()

    def matrix(self, shares: Floats) -> sparse.csr_array:
        """M(x), of shape (buses, plants)."""
        shape = (self.bus_count, len(self.plants))
        return sparse.csr_array((shares, (self.link_bus, self.link_plant)), shape=shape)

    def zonal(self, plant_ptdf: Floats, gsks: Floats) -> Floats:
        """(rows, plants) PTDFs times (…, plants) GSKs, as (…, rows, hubs)."""
        hubs = self.by_hub.values()
        return np.stack([gsks[..., plants] @ plant_ptdf[:, plants].T for plants in hubs], axis=-1)


def bus_weights(grid: Grid) -> Floats:
    """How much of the unlisted load and generation each bus takes, up to a factor.

    It grows with the voltage squared, as a line's natural load does. No power enters at a junction
    of lines or inside a phase shifter.
    """
    buses = grid.buses.reindex(columns=["is_busbar", "voltage_kv"])
    voltage_kv = buses["voltage_kv"].astype(float).fillna(_MAIN_VOLTAGE_KV).to_numpy()
    weights = np.minimum(voltage_kv / _MAIN_VOLTAGE_KV, 1) ** 2
    return weights * buses["is_busbar"].ne(False).to_numpy(bool)
