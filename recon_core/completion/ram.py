"""RAM and its 90 % interval, from estimated flows and ratings."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.carry import carry
from recon_core.fit.pairs import PAIR_KEY
from recon_core.margins import ram_before_adjustments
from recon_core.markets import Market

# The half-width of a 90 % interval, in standard errors. Real errors are mostly small and now and
# then large, so this is from Student's t with three degrees of freedom, not the normal's 1.645.
Z_90 = 1.36
# Published terms are rounded to the MW.
_ROUNDING_MW = 1.0
_FLOWS = ("fref", "fcore", "fuaf")


def with_ram(
    rows: pd.DataFrame, history: pd.DataFrame, market: Market, interpolate: bool
) -> pd.DataFrame:
    """Add ram_mw, ram_low_mw and ram_high_mw to rows that have flows and ratings.

    The flows' errors go through the market's rule, so that a minimum RAM cuts the interval short.
    """
    terms = rows.filter(regex="_(mw|pct)$")
    ram_mw = ram_before_adjustments(terms, market)
    adjustment_mw, adjustment_variance = _adjustments(history, rows, market, interpolate)
    bounds = {}
    for name, side in (("ram_low_mw", -1), ("ram_high_mw", 1)):
        flows = {f"{f}_mw": rows[f"{f}_mw"] - side * Z_90 * rows[f"se_{f}_mw"] for f in _FLOWS}
        rating = {"fmax_mw": rows["fmax_mw"] + side * Z_90 * rows["se_fmax_mw"]}
        squares = Z_90**2 * (adjustment_variance + _ROUNDING_MW**2)
        for change in (flows, rating):
            squares = (
                squares + (ram_before_adjustments(terms.assign(**change), market) - ram_mw) ** 2
            )
        bounds[name] = ram_mw + adjustment_mw + side * np.sqrt(squares)
    return rows.assign(ram_mw=ram_mw + adjustment_mw, **bounds)


def _adjustments(
    history: pd.DataFrame, wanted: pd.DataFrame, market: Market, interpolate: bool
) -> tuple[Floats, Floats]:
    """What the TSOs add or take by decision (FAV, IVA, CVA, UVA, LTA margin), and its variance."""
    rest = history["ram_mw"] - ram_before_adjustments(history, market)
    history = history.assign(rest_mw=rest.astype(float))
    carried = carry(history, wanted, [*PAIR_KEY, "sign"], "rest_mw", interpolate)
    by_element = history.groupby(["element_key", "sign"])["rest_mw"].median()
    usual = by_element.reindex(pd.MultiIndex.from_frame(wanted[["element_key", "sign"]]))
    usual_mw = usual.fillna(0.0).to_numpy()
    squares = (history["rest_mw"] ** 2).groupby(history["operator"]).mean()
    unseen_variance = wanted["operator"].map(squares).to_numpy(float, na_value=0.0)
    is_new = np.isnan(carried.value)
    fading = carried.staleness if interpolate else 0.0
    value = np.where(is_new, usual_mw, carried.value + fading * (usual_mw - carried.value))
    return value, np.where(is_new, unseen_variance, carried.variance)
