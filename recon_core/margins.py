"""Each market's identity between flows, ratings and the remaining available margin."""

import numpy as np
import pandas as pd

from recon_core.markets import Market

# Whatever a TSO's own factor, a fifth of Fmax stays open to trade.
LEAST_SHARE = 0.2
_TERMS = (
    *("ram_mw", "fmax_mw", "frm_mw", "fref_mw", "fcore_mw", "fuaf_mw", "fltn_mw"),
    "min_ram_factor_pct",
)
_ADJUSTMENTS = ("cva_mw", "iva_mw", "uva_mw", "fav_mw", "lta_margin_mw")


def minimum_ram_adjustment(rows: pd.DataFrame) -> pd.Series:
    """AMR = max(0, max(0.2·Fmax, factor·Fmax − Fuaf) − (Fmax − FRM − Fcore)), in MW."""
    fmax = rows["fmax_mw"]
    target = _term(rows, "min_ram_factor_pct") / 100 * fmax - _term(rows, "fuaf_mw")
    unadjusted = fmax - _term(rows, "frm_mw") - rows["fcore_mw"]
    return (np.maximum(LEAST_SHARE * fmax, target) - unadjusted).clip(lower=0)


def identity_ram(rows: pd.DataFrame, market: Market) -> pd.Series:
    """RAM in MW from the rows' own terms. An adjustment that is missing counts as zero.

    - minimum_ram: Fmax − FRM − Fcore + AMR − CVA − IVA − F_LTN + LTA margin
    - reference_point: Fmax − FRM − Fref − IVA − UVA
    - adjusted: Fmax − FRM − Fref − FAV + AMR
    """
    capacity = rows["fmax_mw"] - _term(rows, "frm_mw")
    if market.ram_rule == "minimum_ram":
        taken = _term(rows, "cva_mw") + _term(rows, "iva_mw") + _term(rows, "fltn_mw")
        added = _term(rows, "amr_mw") + _term(rows, "lta_margin_mw")
        return capacity - rows["fcore_mw"] + added - taken
    if market.ram_rule == "reference_point":
        return capacity - rows["fref_mw"] - _term(rows, "iva_mw") - _term(rows, "uva_mw")
    return capacity - rows["fref_mw"] - _term(rows, "fav_mw") + _term(rows, "amr_mw")


def ram_before_adjustments(rows: pd.DataFrame, market: Market) -> pd.Series:
    """The RAM that follows from flows, ratings and the minimum-RAM rule, before TSOs adjust it."""
    terms = rows.drop(columns=[*_ADJUSTMENTS, "amr_mw"], errors="ignore")
    if market.ram_rule == "minimum_ram":
        return identity_ram(terms.assign(amr_mw=minimum_ram_adjustment(terms)), market)
    ram = identity_ram(terms, market)
    if market.ram_rule == "reference_point":
        return ram
    floor = _term(rows, "min_ram_factor_pct") / 100 * rows["fmax_mw"]
    return ram.mask((floor > 0) & (ram < floor), floor)


def has_terms(rows: pd.DataFrame, market: Market) -> pd.Series:
    """Whether a row has the rating and the flow from which its RAM follows."""
    flow = "fcore_mw" if market.ram_rule == "minimum_ram" else "fref_mw"
    return rows.reindex(columns=["fmax_mw", flow]).notna().all(axis=1)


def adjustment_mw(rows: pd.DataFrame, market: Market) -> pd.Series:
    """What the TSOs added to each RAM by decision: all that `ram_before_adjustments` leaves, or for
    a row without its terms, the adjustments that it states."""
    terms = rows.reindex(columns=[*_TERMS, *_ADJUSTMENTS]).astype(float)
    stated = _term(terms, "lta_margin_mw") - terms[list(_ADJUSTMENTS[:-1])].sum(axis=1)
    rest = terms["ram_mw"] - ram_before_adjustments(terms, market)
    return rest.where(has_terms(terms, market), stated)


def _term(rows: pd.DataFrame, name: str) -> pd.Series:
    if name not in rows:
        return pd.Series(0.0, index=rows.index)
    return rows[name].astype(float).fillna(0.0)
