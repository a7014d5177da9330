"""Finding a query's elements and contingencies among those that were published."""

import pandas as pd

from recon_core.completion.columns import CONTINGENCY_COLUMNS, ELEMENT_COLUMNS
from recon_core.identity import text_key, with_keys

# What the matcher can use of a published element or contingency, beyond what a query gives.
_ELEMENT_DETAILS = ["is_network", "hub_from", "hub_to", "element_type", "voltage_kv"]
_CONTINGENCY_DETAILS = ["contingency_branches"]


def resolve(query: pd.DataFrame, constraints: pd.DataFrame) -> pd.DataFrame:
    """The query's rows with their keys, and with what they leave out filled in from known rows.

    An element is known by its TSO and name, by its name alone, or by its EIC if it has no name.
    A contingency is known by its EICs, or by its name if it has none. No direction means DIRECT.
    """
    text = [*ELEMENT_COLUMNS, *CONTINGENCY_COLUMNS, "direction"]
    rows = query.reindex(columns=["mtu_utc", *text]).reset_index(drop=True)
    rows[text] = rows[text].astype(object).where(rows[text].notna(), None)
    rows = with_keys(rows)
    elements = _known(constraints, "element_key", [*ELEMENT_COLUMNS, *_ELEMENT_DETAILS])
    outages = _known(constraints, "contingency_key", [*CONTINGENCY_COLUMNS, *_CONTINGENCY_DETAILS])
    rows = _filled(rows, "element_key", _element_keys(rows, elements), elements)
    rows = _filled(rows, "contingency_key", _contingency_keys(rows, outages), outages)
    rows["is_network"] = rows["is_network"].ne(False)
    unstated = rows["direction"].isna() & rows["is_network"]
    return rows.assign(direction=rows["direction"].mask(unstated, "DIRECT"))


def _known(constraints: pd.DataFrame, key: str, columns: list[str]) -> pd.DataFrame:
    """One row for each key, in the keys' order, so that a choice among them is always the same."""
    last = constraints.drop_duplicates(key, keep="last").set_index(key).sort_index()
    return last.reindex(columns=columns).astype(object)


def _element_keys(rows: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    known = known.reset_index()
    asked, told = (
        frame[ELEMENT_COLUMNS]
        .apply(text_key)
        .assign(tso=frame["element_key"].str.split("|").str[0])
        if len(frame)
        else frame[ELEMENT_COLUMNS]
        for frame in (rows, known)
    )
    keys = rows["element_key"].where(rows["element_key"].isin(known["element_key"]))
    # Another TSO's name for the same branch has its own orientation, so a known TSO must agree.
    any_tso, nameless = ~asked["tso"].isin(told["tso"]), asked["cne_name"] == ""
    for columns, allowed in (
        (["cne_name", "cne_eic"], any_tso),
        (["cne_name"], any_tso),
        (["cne_eic", "tso", "substation_from", "substation_to"], nameless),
        (["cne_eic", "substation_from", "substation_to"], nameless & any_tso),
        (["cne_eic", "tso"], nameless),
        (["cne_eic"], nameless & any_tso),
    ):
        choices = told[columns].assign(key=known["element_key"])[told[columns[0]] != ""]
        found = asked[columns].merge(choices.drop_duplicates(columns), "left", columns)["key"]
        keys = keys.where(keys.notna() | ~allowed, found)
    return keys.where(keys.notna(), rows["element_key"])


def _contingency_keys(rows: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    by_name = dict(zip(text_key(known["contingency_name"]), known.index, strict=True))
    keys = rows["contingency_key"]
    return keys.map(lambda key: key if key in known.index or not key else by_name.get(key, key))


def _filled(rows: pd.DataFrame, key: str, keys: pd.Series, known: pd.DataFrame) -> pd.DataFrame:
    rows, found = rows.assign(**{key: keys}), known.reindex(keys).set_axis(rows.index)
    for column in known.columns:
        stated = rows[column] if column in rows else found[column]
        value = stated.where(stated.notna(), found[column])
        rows[column] = value.where(value.notna(), None)
    return rows
