"""A simulated day's constraints at each stage of the capacity calculation."""

from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.identity import PTDF_PREFIX
from recon_core.margins import identity_ram, minimum_ram_adjustment
from recon_core.markets import MARKETS
from recon_core.simulation.catalogue import seasonal_ratings
from recon_core.simulation.events import Timetable
from recon_core.simulation.geography import ZONE_NAMES, ZONES
from recon_core.simulation.hubs import HUB_NAMES
from recon_core.simulation.randomness import Chance
from recon_core.simulation.scenario import Scenario
from recon_core.simulation.system import Flows

Stage = Literal["initial", "prefinal", "final"]
MARKET = MARKETS["core"]
PTDF_COLUMNS = [PTDF_PREFIX + zone for zone in ZONE_NAMES]
_RATINGS = ["imax_a", "fmax_mw", "frm_mw", "min_ram_factor_pct"]
_ADJUSTMENTS = ("fuaf_mw", "cva_mw", "iva_mw", "fltn_mw", "lta_margin_mw")
_MOST_NOMINATED_MW = 100.0
_IVA_ELEMENT_SHARE = 0.5
_IVA_SHARES_OF_RAM = (0.1, 0.4)


def traded_hubs(scenario: Scenario) -> list[str]:
    """The zones, and then any virtual hubs."""
    return [*ZONE_NAMES, *(HUB_NAMES if scenario.has_virtual_hubs else ())]


def day_values(
    timetable: Timetable, catalogue: pd.DataFrame, day: date, stage: Stage = "final"
) -> pd.DataFrame:
    """The numbers of every catalogue row at every hour, indexed as the catalogue is.

    A line that is out has no rows. The initial stage lacks the remedial actions (the day's taps
    and busbar splits) and the IVAs. The pre-final one lacks only the long-term nominations.
    """
    system, scenario, is_initial = timetable.system, timetable.scenario, stage == "initial"
    periods = [
        (event.change, event.switching.start_utc, event.switching.end_utc)
        for event in timetable.happening(day, day)
        if not (is_initial and event.switching.kind == "split")
    ]
    flows, hubs = system.flows(day, periods, is_initial), traded_hubs(scenario)
    pair, sign = catalogue["pair"].to_numpy(), catalogue["sign"].to_numpy()
    ptdf = np.concatenate([flows.ptdf, flows.hub_ptdf], axis=2)[:, pair, : len(hubs)]
    rows = _with_margins(seasonal_ratings(catalogue, day), flows)
    if scenario.iva_chance and not is_initial:
        shares = _iva_shares(catalogue, flows, system.chance, day, scenario.iva_chance)
        rows["iva_mw"] = np.rint(shares.ravel() * rows["ram_mw"])
    if scenario.has_auction and stage == "final":
        nominated_mw = system.chance.stream("nominations", day).uniform(0, _MOST_NOMINATED_MW)
        into_austria = ptdf[:, :, hubs.index("DE")] - ptdf[:, :, hubs.index("AT")]
        rows["fltn_mw"] = np.rint(nominated_mw * into_austria * sign).ravel()
    rows["ram_mw"] = identity_ram(rows, MARKET)
    signed = (ptdf * sign[:, None]).round(5).reshape(len(rows), -1)
    rows = rows.join(pd.DataFrame(signed, columns=hubs).add_prefix(PTDF_PREFIX))
    rows = rows.assign(is_network=True).set_axis(np.tile(catalogue.index, len(ptdf)))
    return rows[flows.is_in_service[:, pair].ravel()]


def named(values: pd.DataFrame, catalogue: pd.DataFrame) -> pd.DataFrame:
    """Rows of `day_values` with their names."""
    labels = catalogue.drop(columns=["pair", "sign", *_RATINGS]).iloc[values.index]
    return pd.concat([labels, values], axis=1).reset_index(drop=True)


def _with_margins(catalogue: pd.DataFrame, flows: Flows) -> pd.DataFrame:
    hours = flows.dispatch.hours
    fref_mw, fcore_mw = (
        np.rint(flow_mw[:, catalogue["pair"]] * catalogue["sign"].to_numpy()).ravel()
        for flow_mw in (flows.fref_mw, flows.fcore_mw)
    )
    rows = catalogue[_RATINGS].iloc[np.tile(catalogue.index, len(hours))]
    rows = rows.reset_index(drop=True).assign(
        mtu_utc=hours.repeat(len(catalogue)),
        fref_mw=fref_mw,
        fcore_mw=fcore_mw,
        fall_mw=fcore_mw,
        **dict.fromkeys(_ADJUSTMENTS, 0.0),
    )
    rows["amr_mw"] = minimum_ram_adjustment(rows).round()
    rows["ram_mw"] = identity_ram(rows, MARKET)
    return rows


def _iva_shares(
    catalogue: pd.DataFrame, flows: Flows, chance: Chance, day: date, iva_chance: float
) -> Floats:
    """[hour, row]: on the odd day, a TSO takes a share of some elements' RAM for some hours."""
    rng, hour_count = chance.stream("validation", day), len(flows.dispatch.hours)
    element, elements = pd.factorize(catalogue["cne_eic"])
    shares = np.zeros((hour_count, len(catalogue)))
    for zone in ZONES:
        if rng.random() < iva_chance:
            first, length = rng.integers(0, 16), rng.integers(4, 18)
            is_cut = rng.random(len(elements)) < _IVA_ELEMENT_SHARE
            share = rng.uniform(*_IVA_SHARES_OF_RAM, len(elements)) * is_cut
            is_own = (catalogue["tso"] == zone.tso).to_numpy()
            shares[first : first + length] += share[element] * is_own
    return shares
