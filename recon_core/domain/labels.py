"""The words for a row that a limit, a cut or a polygon refers to by its index."""

import pandas as pd

from recon_core.domain.allocations import allocation_labels
from recon_core.domain.contingency_names import shown_once

ROW_LABELS = [
    *("element_key", "contingency_key", "tso", "cne_name", "direction", "contingency_name"),
    "origin",
]


def labelled(table: pd.DataFrame, rows: pd.DataFrame, *figures: str) -> pd.DataFrame:
    """The table with the labels, and some figures, of the rows that its column ``row`` names."""
    wanted = table["row"].astype(float)
    found = rows[[*ROW_LABELS, *figures]].reindex(wanted).astype(dict.fromkeys(ROW_LABELS, object))
    others = allocation_labels().reindex(wanted)
    for name in others:
        found[name] = found[name].where(others[name].isna().to_numpy(), others[name].to_numpy())
    found = found.astype(dict.fromkeys(ROW_LABELS, "string")).set_axis(table.index)
    return table.drop(columns="row").join(found)


def constraint_names(rows: pd.DataFrame) -> pd.Series:
    """Rows that have `ROW_LABELS`, as in "A - B (direct), contingency C - D [statistical]"."""
    text = rows[ROW_LABELS].astype("string")
    contingencies = text["contingency_name"].map(shown_once, na_action="ignore")
    parts = (
        " (" + text["direction"].str.lower() + ")",
        ", contingency " + contingencies.astype("string"),
        " [" + text["origin"].mask(text["origin"] == "published") + "]",
    )
    name = text["cne_name"].fillna(text["element_key"].str.split("|").str[-1].str.upper())
    return sum((part.fillna("") for part in parts), name.fillna(""))
