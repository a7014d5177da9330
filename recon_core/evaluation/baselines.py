"""What can be said of a hidden row without physics."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from recon_core.identity import PTDF_PREFIX, hubs_of

_ELEMENT = ["element_key"]
_PAIR = ["element_key", "contingency_key"]


def line_mean(shown: pd.DataFrame, query: pd.DataFrame) -> pd.DataFrame:
    """The paper's benchmark: the element's mean over all its hours and contingencies."""
    return _answers(shown, query, [(_mean, _ELEMENT)])


def nearest_hour(shown: pd.DataFrame, query: pd.DataFrame) -> pd.DataFrame:
    """The pair's nearest published hour, or its element's if the pair has none."""
    return _answers(shown, query, [(_nearest, _PAIR), (_nearest, _ELEMENT)])


BASELINES = {"line_mean": line_mean, "nearest_hour": nearest_hour}

_Lookup = Callable[[pd.DataFrame, pd.DataFrame, list[str], list[str]], pd.DataFrame]


def _answers(
    shown: pd.DataFrame, query: pd.DataFrame, lookups: list[tuple[_Lookup, list[str]]]
) -> pd.DataFrame:
    """PTDFs, fref_mw and ram_mw for the query's rows, from the first lookup that has them.

    Flows change sign with the direction, so both directions inform them; RAM is looked up in its
    own. An element never shown gets no flow, and the mean RAM of its direction.
    """
    flows = [*(PTDF_PREFIX + hub for hub in hubs_of(shown)), "fref_mw"]
    shown, query = _signed(shown), _signed(query).reset_index(drop=True)
    shown[flows] = shown[flows].mul(shown["sign"], axis=0)
    answers = pd.DataFrame(np.nan, query.index, [*flows, "ram_mw"])
    for lookup, keys in lookups:
        answers = answers.fillna(lookup(shown, query, keys, flows))
        answers = answers.fillna(lookup(shown, query, [*keys, "sign"], ["ram_mw"]))
    answers = answers.fillna(_mean(shown, query, ["sign"], ["ram_mw"]))
    answers[flows] = answers[flows].fillna(0.0).mul(query["sign"], axis=0)
    return answers.fillna({"ram_mw": shown["ram_mw"].mean()})


def _signed(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        sign=np.where(rows["direction"].isin(["OPPOSITE"]), -1, 1),
        mtu_utc=rows["mtu_utc"].dt.as_unit("s"),
    )


def _mean(
    shown: pd.DataFrame, query: pd.DataFrame, keys: list[str], values: list[str]
) -> pd.DataFrame:
    return query[keys].join(shown.groupby(keys)[values].mean(), on=keys)[values]


def _nearest(
    shown: pd.DataFrame, query: pd.DataFrame, keys: list[str], values: list[str]
) -> pd.DataFrame:
    """The mean of the rows that are nearest in time, be they before or after."""
    hourly = shown.groupby(["mtu_utc", *keys], as_index=False)[values].mean()
    hourly["shown_utc"] = hourly["mtu_utc"]
    asked = query[["mtu_utc", *keys]].sort_values("mtu_utc")
    sides = pd.concat(
        pd.merge_asof(asked, hourly, on="mtu_utc", by=keys, direction=side).set_axis(asked.index)
        for side in ("backward", "forward")
    )
    distance = (sides["shown_utc"] - sides["mtu_utc"]).abs()
    is_nearest = distance.to_numpy() == distance.groupby(level=0).transform("min").to_numpy()
    return sides.loc[is_nearest, values].groupby(level=0).mean()
