"""Fmax, FRM and the minimum-RAM factor of rows that were not published."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.carry import carry
from recon_core.fit.pairs import PAIR_KEY
from recon_core.grid.model import Grid
from recon_core.grid.ratings import rated_power_mw

# Relative errors of the sources of Fmax, until the published rows show better.
_OTHER_OPERATOR_ERROR = 0.15
_WORKBOOK_ERROR = 0.15
_LEAST_WORKBOOK_ERROR = 0.03
_TYPICAL_ERROR = 0.5
_TYPICAL_FMAX_MW = 1500.0


def estimate_ratings(
    history: pd.DataFrame, wanted: pd.DataFrame, grid: Grid, interpolate: bool
) -> pd.DataFrame:
    """fmax_mw, se_fmax_mw, frm_mw and min_ram_factor_pct.

    Both frames have the pair's keys, branch_id, operator, mtu_utc, hour and sign.
    """
    history = history.assign(fmax_mw=history["fmax_mw"].where(history["fmax_mw"] > 0))
    fmax_mw, variance = _fmax(history, wanted, grid, interpolate)
    history["frm_share"] = history["frm_mw"] / history["fmax_mw"]
    by_element = [["element_key", "sign"], ["element_key"]]
    return pd.DataFrame(
        {
            "fmax_mw": fmax_mw,
            "se_fmax_mw": np.sqrt(variance),
            "frm_mw": fmax_mw * _rule(history, wanted, by_element[1:], "frm_share", interpolate),
            "min_ram_factor_pct": _rule(
                history, wanted, by_element, "min_ram_factor_pct", interpolate
            ),
        }
    )


def _fmax(
    history: pd.DataFrame, wanted: pd.DataFrame, grid: Grid, interpolate: bool
) -> tuple[Floats, Floats]:
    """The element's own Fmax, or else another TSO's for its branch, the workbook's, or a guess."""
    # Some contingencies come with a higher limit, which then holds at every hour.
    usual = history.groupby(["element_key", "hour"])["fmax_mw"].transform("min")
    ratios = (history["fmax_mw"] / usual).groupby([history[key] for key in PAIR_KEY]).median()
    known_ratio, ratio = (
        ratios.reindex(pd.MultiIndex.from_frame(rows[PAIR_KEY])).fillna(1.0).to_numpy(float)
        for rows in (history, wanted)
    )
    levelled = history.assign(fmax_mw=history["fmax_mw"] / known_ratio)
    own = carry(levelled, wanted, ["element_key"], "fmax_mw", interpolate)
    fmax_mw, variance = own.value * ratio, own.variance * ratio**2
    if not np.isnan(fmax_mw).any():
        return fmax_mw, variance
    typical = history["fmax_mw"].median() if history["fmax_mw"].notna().any() else _TYPICAL_FMAX_MW
    for value, error in (
        (
            carry(history, wanted, ["branch_id"], "fmax_mw", interpolate).value,
            _OTHER_OPERATOR_ERROR,
        ),
        _from_workbook(history, wanted, grid),
        (typical, _TYPICAL_ERROR),
    ):
        variance = np.where(np.isnan(fmax_mw), (error * value) ** 2, variance)
        fmax_mw = np.where(np.isnan(fmax_mw), value, fmax_mw)
    return fmax_mw, variance


def _from_workbook(history: pd.DataFrame, wanted: pd.DataFrame, grid: Grid) -> tuple[Floats, float]:
    """The seasonal rating, times what the TSO's published Fmax usually is of its ratings."""
    known = history[history["fmax_mw"].notna()].drop_duplicates("element_key", keep="last")
    known_rating, rating = (
        rated_power_mw(grid, rows["branch_id"], rows["tso"], rows["mtu_utc"])
        for rows in (known, wanted)
    )
    log_ratios = np.log(known["fmax_mw"] / known_rating).dropna()
    by_operator = log_ratios.groupby(known["operator"])
    # The ratings count as one more element, which keeps a single odd one from deciding.
    usual = by_operator.agg(lambda ratios: np.median([*ratios, 0.0]))
    squares = ((log_ratios - known["operator"].map(usual)) ** 2).sum() + _WORKBOOK_ERROR**2
    error = max(np.sqrt(squares / (len(log_ratios) + 1)), _LEAST_WORKBOOK_ERROR)
    return rating * np.exp(wanted["operator"].map(usual).to_numpy(float, na_value=0.0)), error


def _rule(
    history: pd.DataFrame,
    wanted: pd.DataFrame,
    levels: list[list[str]],
    column: str,
    interpolate: bool,
) -> Floats:
    """A figure that TSOs set by rule: the closest group's, else the TSO's, else everyone's."""
    values = pd.Series(np.nan, wanted.index)
    known = history[history[column].notna()]
    if known.empty:
        return np.zeros(len(wanted))
    for keys in levels:
        values = values.where(values.notna(), carry(known, wanted, keys, column, interpolate).value)
    values = values.fillna(wanted["operator"].map(known.groupby("operator")[column].median()))
    return values.fillna(known[column].median()).to_numpy(float)
