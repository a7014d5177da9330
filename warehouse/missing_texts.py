"""The first release stored JAO's "NA" as a text, and made keys of it."""

import duckdb

from recon_core.identity import MISSING_TEXT, with_keys
from warehouse.reader import quoted
from warehouse.tables import all_tables
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.writer import Writer

_KEYS = ("element_key", "contingency_key")


def clear_missing_texts(connection: duckdb.DuckDBPyConnection) -> None:
    """Make null of it in the published rows, and correct their keys in every table."""
    db, table = Writer(connection), PUBLISHED_CONSTRAINTS
    texts = [c.name for c in table.columns if c.type == "VARCHAR" and c.name not in _KEYS]
    is_spoilt = (
        f"'{MISSING_TEXT}' IN ({', '.join(map(quoted, texts))}) "
        f"OR list_contains(string_split(contingency_eics, ' '), '{MISSING_TEXT}') "
        f"OR contains(contingency_branches, '\"{MISSING_TEXT}\"')"
    )
    old = db.select(table, is_spoilt, [])
    if old.empty:
        return
    new = old.assign(**{name: old[name].mask(old[name] == MISSING_TEXT, None) for name in texts})
    new["contingency_eics"] = new["contingency_eics"].map(_without_missing, na_action="ignore")
    new["contingency_branches"] = new["contingency_branches"].str.replace(
        f'"{MISSING_TEXT}"', "null"
    )
    new = with_keys(new)
    db.delete(table, list(old["delivery_date"].unique()), is_spoilt, [])
    db.insert(table, new)
    db.record_versions()
    for key in _KEYS:
        renamed = {a: b for a, b in zip(old[key], new[key], strict=True) if a != b}
        for other in all_tables().values():
            if renamed and key in other.column_names and other is not table:
                connection.execute(
                    f"UPDATE {other.name} SET {key} = new FROM "
                    f"(SELECT unnest(?) AS old, unnest(?) AS new) WHERE {key} = old",
                    [list(renamed), list(renamed.values())],
                )


def _without_missing(eics: str) -> str | None:
    return " ".join(eic for eic in eics.split() if eic != MISSING_TEXT) or None
