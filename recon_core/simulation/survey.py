"""The simulated grid and plants as the public sources know them: not quite right."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from recon_core.arrays import Ints
from recon_core.simulation.catalogue import PERIOD_FACTORS, branch_labels
from recon_core.simulation.system import PowerSystem

_REACTANCE_ERROR = 0.3
_USUAL_CURRENT_A = 2500.0
_ANGLE_REGULATION_PCT = 1.5


def public_sources(
    system: PowerSystem, catalogue: pd.DataFrame, missing_lines: int
) -> dict[str, pd.DataFrame]:
    """The static grid model's tables and the plant register, as their parsers give them.

    Every reactance is off by a random factor, and some lines that nobody watches are left out.
    """
    rng = system.chance.stream("survey")
    true, buses = system.grid.branches, system.grid.buses.set_index("bus_id")
    currents_a = catalogue.groupby("cne_eic")["imax_a"].first()
    errors = rng.lognormal(0.0, _REACTANCE_ERROR, len(true))
    branches = true.join(branch_labels(system)[["substation_from", "substation_to"]]).assign(
        reactance_ohm=(true["reactance_ohm"] * errors).round(3),
        imax_fixed_a=true["eic"].map(currents_a).fillna(_USUAL_CURRENT_A),
        far_tso=true["to_bus"].map(buses["tso"]),
        secondary_kv=true["to_bus"].map(buses["voltage_kv"]),
        **{
            f"{axis}_{end}": true[f"{end}_bus"].map(buses[axis])
            for end in ("from", "to")
            for axis in ("lat", "lon")
        },
    )
    is_seasonal = true["eic"].isin(catalogue.loc[catalogue["fmax_type"] == "SEASONAL", "cne_eic"])
    if is_seasonal.any():
        for number, factor in enumerate(PERIOD_FACTORS, start=1):
            current_a = np.rint(factor * branches["imax_fixed_a"])
            branches[f"imax_period_{number}_a"] = current_a.where(is_seasonal)
        branches["imax_fixed_a"] = branches["imax_fixed_a"].mask(is_seasonal)
    branches = branches.drop(rng.choice(_dispensable_lines(system), missing_lines, replace=False))
    is_line = branches["kind"].isin(["line", "tie_line"])
    drawn = branches[["name", "eic", "lat_from", "lon_from", "lat_to", "lon_to"]]
    return {
        "static_grid_lines": _lines(branches[is_line]),
        "static_grid_transformers": _transformers(branches[~is_line]),
        "static_grid_map": drawn.assign(kind=np.where(is_line, "line", "transformer")),
        "register_units": _register(system.plants),
    }


def _dispensable_lines(system: PowerSystem) -> Ints:
    """Inner lines that no constraint names, and that can all go without splitting the grid."""
    network = system.network
    ends = (network.from_bus, network.to_bus)
    numbers = np.arange(1, len(network.from_bus) + 1)
    tree = minimum_spanning_tree(sparse.csr_array((numbers, ends), (network.bus_count,) * 2))
    named = [*system.pairs["branch"], *(b for outage in system.pairs["outage"] for b in outage)]
    inner = np.flatnonzero(system.grid.branches["kind"] == "line")
    return np.setdiff1d(inner, [*named, *(tree.data.astype(int) - 1)])


def _lines(lines: pd.DataFrame) -> pd.DataFrame:
    """Each operator of a tie-line lists its own half."""
    lines = lines.assign(is_tie_line=lines["kind"] == "tie_line")
    lines.loc[lines["is_tie_line"], ["reactance_ohm", "length_km"]] /= 2
    far_halves = lines[lines["is_tie_line"]].assign(tso=lines["far_tso"])
    identity = ["name", "eic", "tso", "substation_from", "substation_to", "is_tie_line"]
    values = ["voltage_kv", *lines.filter(like="imax_"), "reactance_ohm", "length_km"]
    return pd.concat([lines, far_halves], ignore_index=True)[[*identity, *values]]


def _transformers(transformers: pd.DataFrame) -> pd.DataFrame:
    is_shifter = transformers["kind"] == "phase_shifter"
    kept = transformers[["name", "eic", "tso", "imax_fixed_a", "secondary_kv", "reactance_ohm"]]
    return kept.assign(
        primary_kv=transformers["voltage_kv"],
        angle_regulation_pct=_ANGLE_REGULATION_PCT * is_shifter,
        comment=("in series with " + transformers["series_line"]).where(is_shifter, None),
    ).reset_index(drop=True)


def _register(plants: pd.DataFrame) -> pd.DataFrame:
    return plants[["unit_eic", "plant_eic", "fuel", "capacity_mw", "lat", "lon"]].assign(
        unit_name=plants["name"],
        plant_name=plants["name"],
        country=plants["zone"],
        status="COMMISSIONED",
        year_decommissioned=np.nan,
    )
