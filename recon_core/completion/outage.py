"""Completed rows with one more branch out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.day_model import DayModel
from recon_core.completion.ram import Z_90
from recon_core.delivery import delivery_dates
from recon_core.errors import ModelError
from recon_core.fit.daily import fit_day
from recon_core.fit.directions import stated_signs
from recon_core.fit.observations import network_rows
from recon_core.frames import Calibration, Evidence
from recon_core.grid.model import Matches
from recon_core.identity import PTDF_PREFIX
from recon_core.physics.switching import LEAKAGE
from recon_core.settings import ModelSettings

_LOST_BRANCH = "|the further outage"
# With less than this share of its flow on other paths, a branch is already out or the only path.
_LEAST_DETOUR = 100 * LEAKAGE


def with_further_outage(
    evidence: Evidence,
    calibration: Calibration,
    rows: pd.DataFrame,
    branch_id: str,
    settings: ModelSettings,
) -> pd.DataFrame:
    """Each row takes its share (its LODF) of the lost branch's PTDFs and flow.

    The TSOs' adjustments stay as they were. The lost branch's own rows are left out, and a row
    that is not in the grid stays as it is.
    """
    if branch_id not in set(evidence.grid.branches["branch_id"]):
        raise ModelError(f"The grid has no branch {branch_id!r}. Choose one of its branch_id.")
    elements = evidence.matches.elements
    lost = pd.DataFrame([{"element_key": _LOST_BRANCH, "branch_id": branch_id, "orientation": 1}])
    matches = replace(evidence.matches, elements=pd.concat([elements, lost], ignore_index=True))
    on_branch = elements["element_key"][elements["branch_id"].isin([branch_id])]
    rows = rows[~rows["element_key"].isin(on_branch)].reset_index(drop=True)
    lines = network_rows(rows)
    for day, todays in lines.groupby(delivery_dates(lines["mtu_utc"])):
        wanted = todays[["mtu_utc", "contingency_key"]].assign(
            element_key=_LOST_BRANCH, tso=None, direction="DIRECT"
        )
        fit = fit_day(evidence, calibration, day, settings)
        model = DayModel.of(replace(evidence, whole_hours=None), calibration, fit, settings)
        shares = pd.Series(_shares(model, matches, todays, wanted), todays.index)
        _add(
            rows, shares, model.estimate(wanted, matches), evidence.market.ram_rule == "minimum_ram"
        )
    return rows


def _shares(model: DayModel, matches: Matches, rows: pd.DataFrame, lost: pd.DataFrame) -> Floats:
    """T_lk / (1 − T_kk) under each row's own contingency, and zero if the grid would split."""
    placed = model.placed(pd.concat([rows, lost]), matches)
    pairs, sensitivities = placed.pairs, placed.sensitivities
    pair, lost_pair = pairs.positions(rows), pairs.positions(lost)
    branch = pairs.table["branch"].to_numpy()[lost_pair[:1]]
    intact = sensitivities.network.transfer_factors(sensitivities.nodal, branch)
    # A flow forced through the branch also crosses any open switch that it belongs to.
    forced = sensitivities.factors @ ((sensitivities.tracked == branch) - intact[:, 0])
    elsewhere = forced[lost_pair]
    shares = np.zeros(len(rows))
    np.divide(-forced[pair], elsewhere, out=shares, where=elsewhere > _LEAST_DETOUR)
    orientations = model.publications.orientations(pairs, matches)[0]
    return shares * stated_signs(rows) * orientations[pair]


def _add(rows: pd.DataFrame, shares: pd.Series, lost: pd.DataFrame, ram_uses_fcore: bool) -> None:
    shares = shares[shares != 0]
    at, lost = shares.index, lost.loc[shares.index]
    flow = "fcore_mw" if ram_uses_fcore else "fref_mw"
    for column in rows.columns.intersection([*lost.filter(regex=f"^{PTDF_PREFIX}"), "fref_mw"]):
        rows.loc[at, column] += shares * lost[column]
    for column in ("se_ptdf", "se_fref_mw"):
        rows.loc[at, column] = np.hypot(rows.loc[at, column], shares * lost[column])
    old_mw, reach_mw = rows.loc[at, "ram_mw"], Z_90 * shares * lost[f"se_{flow}"]
    ram_mw = old_mw - shares * lost[flow]
    for column, side in (("ram_low_mw", -1), ("ram_high_mw", 1)):
        rows.loc[at, column] = ram_mw + side * np.hypot(rows.loc[at, column] - old_mw, reach_mw)
    rows.loc[at, "ram_mw"] = ram_mw
    rows.loc[at, "origin"] = rows.loc[at, "origin"].replace("published", "reconstructed")
