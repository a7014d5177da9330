"""Domains in the form of the CSV files that JAO's site exports, which other tools read."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from recon_core.identity import PTDF_PREFIX
from warehouse.export.destination import ExportError, whole_file
from warehouse.export.formats import defused

# `import` knows such a file by this column, and takes only its published rows.
ORIGIN_COLUMN = "FlowreconOrigin"
_TEXTS = {
    "Tso": "tso",
    "CneName": "cne_name",
    "CneEic": "cne_eic",
    "Direction": "direction",
    "SubstationFrom": "substation_from",
    "SubstationTo": "substation_to",
    "ContName": "contingency_name",
}
_NUMBERS = {"Ram": "ram_mw", "Fmax": "fmax_mw", "Frm": "frm_mw", "Fref": "fref_mw"}
_CONTINGENCY_SLOTS = 6


def write_jao_csv(path: Path, days: Iterable[pd.DataFrame], hubs: Sequence[str]) -> int:
    """Write rows that have ``presolved`` and ``origin``, and return their number."""
    if path.suffix.lower() != ".csv":
        raise ExportError(f"JAO's form is a CSV file. End the name {path} in .csv.")
    count = 0
    with whole_file(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        for number, rows in enumerate(days):
            table = _in_jao_form(rows.reset_index(drop=True), hubs, first_id=count + 1)
            table.to_csv(file, sep=";", index=False, header=not number, lineterminator="\r\n")
            count += len(rows)
    return count


def _in_jao_form(rows: pd.DataFrame, hubs: Sequence[str], first_id: int) -> pd.DataFrame:
    eics = rows["contingency_eics"].astype("string").fillna("").str.split()
    # Part of a longer list would pass for another contingency, so that keeps its name alone.
    eics = [own if len(own) <= _CONTINGENCY_SLOTS else [] for own in eics]
    slots = pd.DataFrame(eics, rows.index).reindex(columns=range(_CONTINGENCY_SLOTS))
    ptdfs = rows.reindex(columns=[PTDF_PREFIX + hub for hub in hubs]).astype(float).round(7)
    which, hours = pd.factorize(rows["mtu_utc"])
    return pd.DataFrame(
        {"Id": rows.index + first_id, "DateTimeUtc": hours.strftime("%Y/%m/%d %H:%M:%S")[which]}
        | {field: _text(rows[column]) for field, column in _TEXTS.items()}
        | {f"ContBranchEic{slot + 1}": _text(slots[slot]) for slot in slots}
        | {"Presolved": rows["presolved"]}
        | {field: rows[column].astype(float).round(3) for field, column in _NUMBERS.items()}
        | {f"Ptdf_{hub}": _decimals(ptdfs[PTDF_PREFIX + hub]) for hub in hubs}
        | {ORIGIN_COLUMN: rows["origin"]}
    )


def _text(texts: pd.Series) -> pd.Series:
    return defused(pa.array(texts.astype("string"), pa.string())).to_pandas()


def _decimals(values: pd.Series) -> pd.Series:
    """JAO never writes an exponent."""
    return (values + 0.0).map("{:.7f}".format, na_action="ignore")
