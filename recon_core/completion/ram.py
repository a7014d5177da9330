"""RAM and its 90 % interval, from estimated flows and ratings."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.margins import ram_before_adjustments
from recon_core.markets import Market

# The half-width of a 90 % interval, in standard errors. Real errors are mostly small and now and
# then large, so this is from Student's t with three degrees of freedom, not the normal's 1.645.
Z_90 = 1.36
# Published terms are rounded to the MW.
ROUNDING_MW = 1.0
_FLOWS = ("fref", "fcore", "fuaf")


def ram_from_terms(terms: dict[str, Floats], market: Market) -> Floats:
    """The RAM before adjustments, and how far its interval reaches below and above: (3, rows).

    The errors of the flows and of Fmax go through the market's rule, so that a minimum RAM cuts the
    interval short.
    """
    variants = [terms]
    for side in (-Z_90, Z_90):
        flows = {f"{f}_mw": terms[f"{f}_mw"] - side * terms[f"se_{f}_mw"] for f in _FLOWS}
        rating = {"fmax_mw": terms["fmax_mw"] + side * terms["se_fmax_mw"]}
        variants += [terms | flows, terms | rating]
    names = [name for name in terms if not name.startswith("se_")]
    stacked = pd.DataFrame({name: np.concatenate([v[name] for v in variants]) for name in names})
    ram_mw = ram_before_adjustments(stacked, market).to_numpy().reshape(len(variants), -1)
    changes = ram_mw[1:] - ram_mw[0]
    return np.array([ram_mw[0], np.hypot(*changes[:2]), np.hypot(*changes[2:])])
