"""Directions for the rows of a market that does not state them."""

import numpy as np
import pandas as pd

from recon_core.identity import PTDF_PREFIX, hubs_of


def with_directions(rows: pd.DataFrame) -> pd.DataFrame:
    """Where an element's rows all state one direction, turn those that run against its first row.

    Early CWE rows say DIR both ways. A hidden row's direction is part of the question, and without
    it every model would be scored on a coin toss.
    """
    ptdf = rows[[PTDF_PREFIX + hub for hub in hubs_of(rows)]]
    ptdf = ptdf.sub(ptdf.mean(axis=1), axis=0)
    elements = rows["element_key"]
    runs_back = (ptdf * ptdf.groupby(elements).transform("first")).sum(axis=1) < 0
    is_opposite = rows["direction"].isin(["OPPOSITE"])
    is_one_way = is_opposite.groupby(elements).transform("nunique") == 1
    is_opposite ^= runs_back & is_one_way
    return rows.assign(direction=np.where(is_opposite, "OPPOSITE", "DIRECT"))
