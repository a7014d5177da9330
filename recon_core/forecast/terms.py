"""A RAM in the terms that change for different reasons.

    RAM = max(capacity − flow, floor) + standing + event

The capacity, Fmax − FRM, and the minimum RAM's floor follow the season. The flow follows the
weather and the topology. An event is a validation adjustment, which need not recur, and the other
adjustments are standing.
"""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.margins import ram_before_adjustments
from recon_core.markets import Market

# The columns of `ram_terms`. The exchange is the part of Fref that the RAM's flow leaves out.
RAM, EVENT, CAPACITY, FLOOR, FLOW, EXCHANGE = range(6)
NO_FLOOR_MW = -1e6
_EVENTS = ["iva_mw", "cva_mw", "uva_mw"]
_RULE = ["fmax_mw", "frm_mw", "fuaf_mw", "min_ram_factor_pct"]


def ram_terms(rows: pd.DataFrame, market: Market) -> Floats:
    """[rows, 6] in MW. What a row does not state is NaN."""
    names = ["ram_mw", "fref_mw", "fcore_mw", *_EVENTS, *_RULE]
    given = rows.reindex(columns=names).astype(float)
    given["fmax_mw"] = given["fmax_mw"].where(given["fmax_mw"] > 0)
    flow = given["fcore_mw" if market.ram_rule == "minimum_ram" else "fref_mw"]

    def ram_under(flow_mw: float) -> pd.Series:
        return ram_before_adjustments(
            given[_RULE].assign(fcore_mw=flow_mw, fref_mw=flow_mw), market
        )

    return np.column_stack(
        [
            given["ram_mw"],
            -given[_EVENTS].sum(axis=1),
            ram_under(NO_FLOOR_MW) + NO_FLOOR_MW,
            ram_under(-NO_FLOOR_MW),
            flow,
            given["fref_mw"] - flow,
        ]
    )


def with_guessed_terms(terms: Floats, capacity_mw: Floats, floor_mw: Floats) -> Floats:
    """Where a row has its RAM alone, the flow is what that leaves of a guessed capacity."""
    terms, unadjusted = terms.copy(), terms[:, RAM] - terms[:, EVENT]
    has_none = np.isnan(terms[:, CAPACITY])
    terms[has_none, CAPACITY] = capacity_mw[has_none]
    terms[has_none, FLOOR] = np.minimum(floor_mw, unadjusted)[has_none]
    is_implied = has_none | np.isnan(terms[:, FLOW])
    terms[is_implied, FLOW] = (terms[:, CAPACITY] - unadjusted)[is_implied]
    return terms
