"""A small invented grid with planted susceptances, GSKs and angles, and its exact rows.

The rows come from a dense inverse for each outage, and so share no code with the engine.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from recon_core.delivery import day_hours
from recon_core.frames import Evidence
from recon_core.grid.model import Grid, Matches
from recon_core.identity import with_keys
from recon_core.margins import minimum_ram_adjustment
from recon_core.markets import MARKETS
from recon_core.topology.switches import describe, joined

DAY = date(2025, 2, 3)
ZONES = ["BE", "DE", "FR"]
PTDF = [f"ptdf_{zone}" for zone in ZONES]
BUS_COUNT, SHIFTERS = 18, [19, 22]
FMAX_MW, FRM_MW = 1000.0, 100.0
_CHORDS = [(0, 9), (3, 12), (6, 15), (1, 4), (7, 10), (13, 16), (2, 14), (5, 11), (8, 17), (0, 1)]
ENDS = np.array([*((bus, (bus + 1) % BUS_COUNT) for bus in range(BUS_COUNT)), *_CHORDS])
_PLANT_BUSES = np.array([0, 2, 4, 6, 8, 11, 12, 15, 17])
_MONITORED = [0, 2, 5, 8, 11, 14, 17, 18, 19, 20, 24, 25]
_OUTAGES = [(), (27,), (18,), (20,), (5,), (11, 25)]


@dataclass(frozen=True)
class Planted:
    evidence: Evidence
    hidden: pd.DataFrame
    susceptance: np.ndarray
    gsks: np.ndarray
    angles_rad: np.ndarray


def plant(market="core-intraday", seed=0, shown=0.4, day=DAY, out=None, split=None):
    """The prior grid's susceptances are off by some 20 %. A share of the pair-hours is shown.

    ``out`` has the branches that are out in some of the day's hours, and a ``split`` lasts all day.
    """
    random = np.random.default_rng(seed)
    prior = random.uniform(4000, 12000, len(ENDS))
    susceptance = prior * np.exp(random.normal(0, 0.2, len(ENDS)))
    gsks = random.dirichlet([30, 30, 30], (4, len(ZONES)))
    angles_rad = random.normal(0, 0.08, (3, len(SHIFTERS)))
    injections = random.normal(0, 400, BUS_COUNT)
    sensitivities = cache(lambda outage: dense_sensitivities(susceptance, outage, split))
    balanced = injections - injections.mean()
    rows = _rows(day, sensitivities, out or {}, gsks, angles_rad, balanced, market)
    pair_hour = rows.groupby(["mtu_utc", "element_key", "contingency_key"]).ngroup()
    is_shown = (random.random(pair_hour.max() + 1) < shown)[pair_hour]
    one_way = random.choice(["DIRECT", "OPPOSITE"], pair_hour.max() + 1)[pair_hour]
    published = rows[is_shown & (rows["direction"] == one_way)].reset_index(drop=True)
    evidence = Evidence(MARKETS[market], _grid(prior), _matches(rows), _plants(), published)
    return Planted(evidence, rows[~is_shown].reset_index(drop=True), susceptance, gsks, angles_rad)


def dense_sensitivities(susceptance, outage, split=None):
    """The nodal PTDF and the PSDF with the outage's branches taken out. Bus 0 is the slack.

    A ``split`` is a bus and some of its branches, which move to a further bus, with half of the
    injection.
    """
    ends = ENDS.copy()
    if split:
        bus, moved = split
        ends[np.isin(range(len(ENDS)), moved)[:, None] & (bus == ENDS)] = BUS_COUNT
    buses = np.eye(ends.max() + 1)
    incidence = buses[ends[:, 0]] - buses[ends[:, 1]]
    weights = np.diag(np.where(np.isin(range(len(ENDS)), list(outage)), 0, susceptance))
    reduced = incidence[:, 1:]
    nodal = np.pad(
        weights @ reduced @ np.linalg.inv(reduced.T @ weights @ reduced), [(0, 0), (1, 0)]
    )
    psdf = weights - nodal @ incidence.T @ weights
    if split:
        nodal[:, bus] = (nodal[:, bus] + nodal[:, BUS_COUNT]) / 2
    return nodal[:, :BUS_COUNT], psdf


def topology_frame(grid, switches, hours, probability=0.999, evidence="inferred"):
    """Each switch, a bus (or −1 for an outage) and its branches, open in all of the hours."""
    rows = describe(grid, switches).merge(hours.to_frame(index=False), how="cross")
    return joined([rows.assign(probability=probability, evidence=evidence)])


def ptdf_error_pct(truth, answers):
    """The mean absolute error of the zone-to-zone PTDFs, in % of their mean size."""
    real, found = (f[PTDF].sub(f[PTDF].mean(axis=1), axis=0).to_numpy() for f in (truth, answers))
    return 100 * np.abs(found - real).mean() / np.abs(real).mean()


def _rows(day, sensitivities, out, gsks, angles_rad, injections, market):
    hours, records = day_hours(day), []
    for outage in _OUTAGES:
        for number, hour in enumerate(hours):
            nodal, psdf = sensitivities((*outage, *out.get(number, ())))
            zonal = (nodal[:, _PLANT_BUSES].reshape(-1, 3, 3) * gsks[min(number // 6, 3)]).sum(2)
            flows = nodal @ injections + psdf[:, SHIFTERS] @ angles_rad[min(number // 8, 2)]
            exchanges = np.array([300, -900, 600]) * np.cos(number / 5) * (market == "core")
            for branch in sorted(set(_MONITORED) - set(outage)):
                for direction, sign in (("DIRECT", 1), ("OPPOSITE", -1)):
                    # Every other element is named against its branch.
                    turn = sign * (-1) ** branch
                    records.append(
                        dict(zip(PTDF, turn * zonal[branch], strict=True))
                        | {"mtu_utc": hour, "cne_name": f"Line {branch}", "cne_eic": f"B{branch}"}
                        | {"contingency_eics": " ".join(f"B{out}" for out in outage) or None}
                        | {"direction": direction, "fcore_mw": turn * flows[branch]}
                        | {"fref_mw": turn * (flows[branch] + zonal[branch] @ exchanges)}
                    )
    rows = pd.DataFrame(records).assign(tso="TSO", is_network=True, presolved=True)
    rows = rows.assign(substation_from=None, substation_to=None, contingency_name=None)
    rows = rows.assign(fmax_mw=FMAX_MW, frm_mw=FRM_MW)
    if market != "core":
        rows = rows.drop(columns="fcore_mw")
        return with_keys(rows.assign(ram_mw=FMAX_MW - FRM_MW - rows["fref_mw"]))
    rows = rows.assign(min_ram_factor_pct=70.0, fuaf_mw=rows["fcore_mw"] / 10)
    rows["amr_mw"] = minimum_ram_adjustment(rows)
    return with_keys(rows.assign(ram_mw=FMAX_MW - FRM_MW - rows["fcore_mw"] + rows["amr_mw"]))


def _grid(susceptance):
    names = [f"bus {bus}" for bus in range(BUS_COUNT)]
    around = 2 * np.pi * np.arange(BUS_COUNT) / BUS_COUNT
    buses = pd.DataFrame({"bus_id": names, "station": names, "zone": np.repeat(ZONES, 6)})
    buses = buses.assign(lat=50 + 2 * np.sin(around), lon=5 + 3 * np.cos(around), hub=None)
    ids = [f"B{branch}" for branch in range(len(ENDS))]
    branches = pd.DataFrame({"branch_id": ids, "eic": ids, "name": ids}).assign(
        from_bus=np.take(names, ENDS[:, 0]),
        to_bus=np.take(names, ENDS[:, 1]),
        kind=np.where(np.isin(range(len(ENDS)), SHIFTERS), "phase_shifter", "line"),
        susceptance_mw_per_rad=susceptance,
    )
    shared = {"tso": "TSO", "voltage_kv": 380.0, "source": "planted"}
    return Grid(buses.assign(**shared), branches.assign(is_estimated=True, length_km=1.0, **shared))


def _matches(rows):
    exact = {"method": "eic", "confidence": 1.0, "candidates": None}
    named = rows.drop_duplicates("element_key")
    elements = named[["element_key"]].assign(
        branch_id=named["cne_eic"], orientation=[(-1) ** int(eic[1:]) for eic in named["cne_eic"]]
    )
    outages = [(key, eic) for key in rows["contingency_key"].unique() for eic in key.split()]
    contingencies = pd.DataFrame(outages, columns=["contingency_key", "branch_id"])
    return Matches(elements.assign(**exact).reset_index(drop=True), contingencies.assign(**exact))


def _plants():
    return pd.DataFrame(
        {
            "plant_id": [f"plant {bus:02}" for bus in _PLANT_BUSES],
            "zone": np.repeat(ZONES, 3),
            "bus_id": [f"bus {bus}" for bus in _PLANT_BUSES],
        }
    ).assign(fuel="gas", capacity_mw=500.0, rank=0, distance_km=0.0)
