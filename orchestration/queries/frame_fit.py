"""The fit from DataFrames, for frames as the public clients return them too."""

import pandas as pd

from recon_core import api
from scrapers.frames import constraints_of, query_of, reference_of


class Model(api.Model):
    """A calibrated model, as `fit` returns it. A day is fitted when it is first asked for."""

    def predict(self, query: pd.DataFrame) -> pd.DataFrame:
        """A completed row for each of the query's, under the query's own index."""
        return super().predict(query_of(query))


def fit(
    constraints: pd.DataFrame,
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    plants: pd.DataFrame | None = None,
    *,
    market: str = "core",
    preset: str = "default",
    reference: pd.DataFrame | None = None,
    outages: pd.DataFrame | None = None,
) -> Model:
    """Match published constraints to a grid, and calibrate on all of them.

    ``constraints`` and ``reference`` (the D2CF) may be in any layout that `flowrecon import` reads.
    The frames are not changed.
    """
    model = api.fit(
        constraints_of(constraints),
        buses,
        branches,
        plants,
        market=market,
        preset=preset,
        reference=None if reference is None else reference_of(reference),
        outages=outages,
    )
    return Model(**vars(model))
