"""The simulated constraints as the operators name and rate them."""

import json
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.simulation.dispatch import TRADE_SCALE_MW
from recon_core.simulation.system import PowerSystem
from recon_core.simulation.true_grid import OPERATING_KV

# Ratings are sized on the same days whichever are simulated.
_DESIGN_DAYS = [date(2020, month, 15) for month in (1, 4, 7, 10)]
_TRADE_HEADROOM = 3.0
_FRM_SHARE = 0.1
_MIN_RAM_FACTOR_PCT = 40.0
_REVERSED_SHARE = 0.3
_SEASONAL_SHARE = 0.6
# A seasonal rating over winter's, in each period of the static grid model, and the periods' last
# days as month and day. The year ends in the first period again.
PERIOD_FACTORS = (1.0, 0.92, 0.82, 0.92)
_PERIOD_ENDS = (320, 510, 920, 1110)


def constraint_catalogue(system: PowerSystem, has_seasons: bool = False) -> pd.DataFrame:
    """A row for each pair and direction, with what does not change from hour to hour.

    ``pair`` is the position in ``system.pairs``, and ``sign`` is +1 where the row's flow counts
    as the branch's does. Some lines are named from their far end. Ratings are winter's.
    """
    rng = system.chance.stream("catalogue")
    branches = branch_labels(system)
    positions = system.pairs["branch"].to_numpy()
    is_reversed = (rng.random(len(branches)) < _REVERSED_SHARE)[positions]
    elements = branches.iloc[positions].reset_index(drop=True)
    for ends in (["substation_from", "substation_to"], ["hub_from", "hub_to"]):
        elements.loc[is_reversed, ends] = elements.loc[is_reversed, ends[::-1]].to_numpy()
    voltage_kv = system.grid.branches["voltage_kv"].map(OPERATING_KV).to_numpy()[positions]
    wanted_mw = _needed_capacity_mw(system) * rng.lognormal(0.0, 0.1, len(branches))[positions]
    imax_a = np.round(1000 * wanted_mw / (np.sqrt(3) * voltage_kv), -1)
    fmax_mw = _power_mw(imax_a, voltage_kv)
    is_seasonal = has_seasons & (rng.random(len(branches)) < _SEASONAL_SHARE)[positions]
    outages = pd.DataFrame([_contingency(branches.iloc[list(o)]) for o in system.pairs["outage"]])
    pairs = (
        elements.rename(columns={"name": "cne_name", "eic": "cne_eic"})
        .join(outages.astype(object).where(outages.notna(), None))
        .assign(
            pair=elements.index,
            tso=system.grid.branches["tso"].to_numpy()[positions],
            fmax_type=np.where(is_seasonal, "SEASONAL", "FIXED").astype(object),
            imax_a=imax_a,
            voltage_kv=voltage_kv,
            fmax_mw=fmax_mw,
            frm_mw=np.rint(_FRM_SHARE * fmax_mw),
            min_ram_factor_pct=_MIN_RAM_FACTOR_PCT,
        )
    )
    sign = np.where(is_reversed, -1, 1)
    directions = [
        pairs.assign(direction="DIRECT", sign=sign),
        pairs.assign(direction="OPPOSITE", sign=-sign),
    ]
    return pd.concat(directions, ignore_index=True)


def seasonal_ratings(catalogue: pd.DataFrame, day: date) -> pd.DataFrame:
    """The catalogue with a day's ratings. The FRM stays."""
    period = np.searchsorted(_PERIOD_ENDS, 100 * day.month + day.day) % len(_PERIOD_ENDS)
    factor = np.where(catalogue["fmax_type"] == "SEASONAL", PERIOD_FACTORS[period], 1.0)
    imax_a = np.rint(factor * catalogue["imax_a"])
    return catalogue.assign(imax_a=imax_a, fmax_mw=_power_mw(imax_a, catalogue["voltage_kv"]))


def branch_labels(system: PowerSystem) -> pd.DataFrame:
    """How a publication refers to each branch of the true grid."""
    branches, buses = system.grid.branches, system.grid.buses.set_index("bus_id")
    return pd.DataFrame(
        {
            "name": branches["name"],
            "eic": branches["eic"],
            "substation_from": branches["from_bus"].map(buses["station"]),
            "substation_to": branches["to_bus"].map(buses["station"]),
            "hub_from": branches["from_bus"].map(buses["zone"]),
            "hub_to": branches["to_bus"].map(buses["zone"]),
            "element_type": np.where(branches["kind"] == "tie_line", "TieLine", "Line"),
        }
    )


def _power_mw(imax_a: Floats, voltage_kv: Floats) -> Floats:
    return np.rint(np.sqrt(3) * voltage_kv * imax_a / 1000)


def _contingency(removed: pd.DataFrame) -> dict[str, str]:
    if removed.empty:
        return {}
    entries = removed.to_dict("records")
    # The far operator's half of a tie-line is a second entry, with nothing but the same EIC.
    ties = [entry for entry in entries if entry["element_type"] == "TieLine"]
    entries += [dict.fromkeys(entry) | {"eic": entry["eic"]} for entry in ties]
    return {
        "contingency_name": f"N-{len(removed)} " + " + ".join(removed["name"]),
        "contingency_eics": " ".join(sorted(removed["eic"])),
        "contingency_branches": json.dumps(entries, ensure_ascii=False),
    }


def _needed_capacity_mw(system: PowerSystem) -> Floats:
    """For each pair, what its line needs for its usual flow and heavy trade, at the worst."""
    days = [system.flows(day) for day in _DESIGN_DAYS]
    usual_mw = np.abs(np.concatenate([day.fcore_mw for day in days])).mean(axis=0)
    ptdf = np.concatenate([day.ptdf for day in days]).mean(axis=0)
    traded_mw = np.linalg.norm((ptdf - ptdf.mean(axis=1, keepdims=True)) * TRADE_SCALE_MW, axis=1)
    needed_mw = pd.Series(usual_mw + _TRADE_HEADROOM * traded_mw) / (1 - _FRM_SHARE)
    return needed_mw.groupby(system.pairs["branch"]).transform("max").to_numpy()
