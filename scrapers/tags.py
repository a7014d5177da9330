"""The tags round an element's name, as in ``[BE-FR] ACHENE - LONNY 380.19 [OPP] [BE]``.

A direction may also end the name as a plain word.
"""

import re

import pandas as pd

DIRECTIONS = {"DIRECT": "DIRECT", "OPPOSITE": "OPPOSITE", "DIR": "DIRECT", "OPP": "OPPOSITE"}
_TSOS = {
    "AT": "APG",
    "BE": "Elia",
    "FR": "RTE",
    "NL": "TenneT BV",
    "D2": "TenneT GmbH",
    "D4": "TransnetBW",
    "D7": "Amprion",
    "D8": "50Hertz",
}
_BORDER = re.compile(r"\[\s*([A-Z][A-Z\d])\s*-\s*([A-Z][A-Z\d])\s*\]", re.IGNORECASE)
_ENDING = re.compile(
    r"\s*\[\s*(DIR|OPP)\s*\](?:\s*\[\s*(?P<tso>[A-Z][A-Z\d])\s*\])?$", re.IGNORECASE
)
_WORD_ENDING = re.compile(r"[\s_,-]+[(\[]?((?i:DIRECT|OPPOSITE)|DIR|OPP)[)\]]?$")
_COLUMNS = ["cne_name", "direction", "tso", "hub_from", "hub_to"]


def with_tags_read(rows: pd.DataFrame) -> pd.DataFrame:
    """Names without their direction and TSO, so that both directions are one element.

    What the tags say fills the rows' direction, TSO and zones, where those are empty.
    """
    names = rows["cne_name"]
    tagged = {
        name: _read(name)
        for name in names.unique()
        if isinstance(name, str) and ("[" in name or _WORD_ENDING.search(name))
    }
    if not tagged:
        return rows
    tags = pd.DataFrame.from_dict(tagged, "index", columns=_COLUMNS).reindex(names)
    tags = tags.set_axis(rows.index)
    filled = {c: _first_known(rows[c], tags[c]) for c in _COLUMNS[1:] if c in rows}
    return rows.assign(cne_name=_first_known(tags["cne_name"], names), **filled)


def _read(name: str) -> tuple[str | None, ...]:
    border, ending = _BORDER.match(name), _ENDING.search(name) or _WORD_ENDING.search(name)
    areas = [area.upper() for area in border.groups()] if border else []
    hubs = tuple(re.sub(r"D\d", "DE", area) for area in areas) if areas else (None, None)
    internal_to = areas[0] if len(set(areas)) == 1 else ""
    if ending is None:
        return name, None, _TSOS.get(internal_to), *hubs
    stated = ending.groupdict().get("tso")
    tso = _TSOS.get((stated or internal_to).upper(), stated)
    return name[: ending.start()] or name, DIRECTIONS[ending[1].upper()], tso, *hubs


def _first_known(first: pd.Series, second: pd.Series) -> pd.Series:
    known = first.astype(object).where(first.notna(), second)
    return known.where(known.notna(), None)
