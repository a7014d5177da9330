"""Tells the two passes of the repeated autumn hour apart, by the order of a table's rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def second_pass(
    times: pd.Series, is_repeated: pd.Series, series: Sequence[pd.Series]
) -> pd.Series | None:
    """Which rows lie in the second pass, or None if their order does not tell.

    `times` are read as of the first pass, and `series` are the columns that name a row's series.
    Of a series' two rows with one time, the earlier in the table's direction is the first. A row
    that has no such partner goes by its place, if all first rows come before all second ones.
    """
    steps = times.diff()
    runs_backwards = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum() + 1
    keys = pd.concat([times, *series], axis=1, ignore_index=True)[is_repeated]
    if runs_backwards:
        keys = keys[::-1]
    groups = keys.astype(str).groupby(list(keys.columns))
    sizes, turns = groups[0].transform("size").to_numpy(), groups.cumcount().to_numpy()
    is_paired = sizes == 2
    if not is_paired.any():
        return None
    is_second = is_paired & (turns == 1)
    if not is_paired.all():
        last_first = np.flatnonzero(is_paired & ~is_second)[-1]
        if np.flatnonzero(is_second)[0] != last_first + 1:
            return None
        is_second = np.arange(len(keys)) > last_first
    return pd.Series(is_second, keys.index).reindex(times.index, fill_value=False)
