"""The words for a row that a limit, a cut or a polygon refers to by its index."""

import pandas as pd

ROW_LABELS = [
    *("element_key", "contingency_key", "tso", "cne_name", "direction", "contingency_name"),
    "origin",
]


def labelled(table: pd.DataFrame, rows: pd.DataFrame, *figures: str) -> pd.DataFrame:
    """The table with the labels, and some figures, of the rows that its column ``row`` names."""
    found = rows[[*ROW_LABELS, *figures]].reindex(table["row"].astype(float))
    found = found.astype(dict.fromkeys(ROW_LABELS, "string")).set_axis(table.index)
    return table.drop(columns="row").join(found)


def constraint_names(rows: pd.DataFrame) -> pd.Series:
    """Rows that have `ROW_LABELS`, as in "A - B (direct), contingency C - D [statistical]"."""
    text = rows[ROW_LABELS].astype("string")
    parts = (
        " (" + text["direction"].str.lower() + ")",
        ", contingency " + text["contingency_name"],
        " [" + text["origin"].mask(text["origin"] == "published") + "]",
    )
    name = text["cne_name"].fillna(text["element_key"])
    return sum((part.fillna("") for part in parts), name.fillna(""))
