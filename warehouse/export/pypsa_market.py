"""Flow-based rows as constraints on a zonal PyPSA network. Only its users need PyPSA.

Each hub gets a link from its bus to a common one, whose flow x is the hub's net position. The
common bus makes them sum to zero, and each snapshot gets PTDF · x ≤ RAM.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recon_core.domain.labels import ROW_LABELS
from recon_core.domain.polytope import FAR_MW
from recon_core.domain.system import System
from recon_core.identity import PTDF_PREFIX
from recon_core.markets import Market
from warehouse.export.destination import ExportError

_NAME = "flow-based"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FlowBasedConstraints:
    """Give it to PyPSA as ``network.optimize(extra_functionality=constraints)``.

    ``rows`` holds the constraints, each with its ``snapshot``, and its ``slot`` within that.
    ``links`` names the link that carries each hub's net position.
    """

    rows: pd.DataFrame
    links: Mapping[str, str]

    def __call__(self, network: Any, snapshots: pd.Index) -> None:
        rows = self.rows.set_index(["snapshot", "slot"])
        slots = rows.index.unique("slot")
        rows = rows.reindex(pd.MultiIndex.from_product([snapshots, slots], names=rows.index.names))
        links = {PTDF_PREFIX + hub: link for hub, link in self.links.items()}
        ptdf = rows[list(links)].rename(columns=links).fillna(0.0).to_xarray().to_dataarray("name")
        flows = network.model["Link-p"].sel(name=list(links.values()))
        loading, ram_mw = (flows * ptdf).sum("name"), rows["ram_mw"].to_xarray()
        mask = ram_mw.notnull()
        network.model.add_constraints(loading, "<=", ram_mw.fillna(0.0), _NAME, mask=mask)

    def shadow_prices(self, network: Any) -> pd.DataFrame:
        """``rows`` with ``shadow_price_eur_mw``, for the snapshots that were last optimised."""
        duals = network.model.constraints[_NAME].dual.to_series()
        rows = self.rows.join(duals.rename("dual"), on=["snapshot", "slot"], how="inner")
        weights = rows["snapshot"].map(network.snapshot_weightings["objective"])
        return rows.assign(shadow_price_eur_mw=0.0 - rows.pop("dual") / weights)


def add_flow_based(
    network: Any,
    hours: Mapping[Any, tuple[pd.DataFrame, System]],
    market: Market,
    buses: Mapping[str, str],
) -> FlowBasedConstraints:
    """``hours`` gives each snapshot its rows, and the system of those that are to be added."""
    if _NAME in network.buses.index:
        raise ExportError("The network has flow-based constraints already. Start from a copy.")
    hubs = sorted({hub for _, system in hours.values() for hub in system.hubs})
    own_buses, new_buses = _buses_of(network, hubs, market, buses)
    links = {hub: f"net position {hub}" for hub in own_buses}
    network.add("Carrier", _NAME)
    network.add("Bus", [_NAME, *new_buses], carrier=_NAME)
    trades = pd.DataFrame(
        [[float(hub in system.hubs) for hub in links] for _, system in hours.values()],
        network.snapshots,
        list(links.values()),
    )
    network.add(
        "Link",
        trades.columns,
        bus0=list(own_buses.values()),
        bus1=_NAME,
        carrier=_NAME,
        p_nom=FAR_MW,
        p_min_pu=-trades,
        p_max_pu=trades,
    )
    frames = [
        rows.loc[system.rows, ["mtu_utc", *ROW_LABELS, "ram_mw"]]
        .assign(snapshot=snapshot, slot=np.arange(len(system.rows)))
        .assign(**dict(zip((PTDF_PREFIX + hub for hub in system.hubs), system.ptdf.T, strict=True)))
        for snapshot, (rows, system) in hours.items()
    ]
    return FlowBasedConstraints(pd.concat(frames, ignore_index=True), links)


def _buses_of(
    network: Any, hubs: list[str], market: Market, asked: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Each trading hub's bus, and the buses to add: one joins the two ends of each link."""
    known = set(network.buses.index)
    virtual = {hub.name: hub for hub in market.virtual_hubs}
    found, joints = {}, set()
    for hub in hubs:
        end = virtual.get(hub)
        if end and end.other_end:
            found[hub] = f"{_NAME} {' '.join(sorted([hub, end.other_end]))}"
            joints.add(found[hub])
            continue
        choices = [asked[hub]] if hub in asked else [hub]
        if end and hub not in asked:
            choices.append(asked.get(end.far_zone, end.far_zone))
        if bus := next((name for name in choices if name in known), None):
            found[hub] = bus
        elif hub in market.zones or hub in asked:
            raise ExportError(
                f"The network has no bus '{choices[0]}' for {hub}. Add one, or name the bus as in "
                f"buses={{'{hub}': 'its name'}}."
            )
    if idle := [hub for hub in hubs if hub not in found]:
        log.warning("The network has no bus for %s: held at zero.", ", ".join(idle))
    return found, sorted(joints)
