"""Hubs and areas, which come and go, and so are read from the columns' names."""

import re

import pandas as pd

from scrapers.errors import InputError
from scrapers.tables import Table, column_key

CORE_ZONES = ("AT", "BE", "CZ", "DE", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK")
ALEGRO = ("ALBE", "ALDE")
_HYBRID_HUBS = (
    *("NL_NO2_NorNed", "NL_DK1_COBRA", "DE_NO2_BigHub", "DE_DK2_BigHub", "DE_SE4_Baltic"),
    *("PL_SE4_SwePol", "PL_LT_BigHub", "DE_DK1_VH", "RO_BG_VH"),
)
_CONTROL_AREAS = ("50Hertz", "Amprion", "Creos", "TennetGmbh", "Transnet")
_HUBS = {column_key(hub): hub for hub in (*CORE_ZONES, *ALEGRO, *_HYBRID_HUBS)} | {"delu": "DE"}
_SPELLINGS = _HUBS | {column_key(area): area for area in _CONTROL_AREAS}
_WORDS = {word.upper(): word for hub in _HYBRID_HUBS for word in hub.split("_")}
_NOT_HUBS = {"hubfrom", "hubto"}
_ZONE_CODE = re.compile(r"[A-Z]{2}\d?", re.IGNORECASE)


def hub_name(text: str, where: str) -> str:
    """A hub as JAO spells it, whatever its case and underscores. It goes into a column's name."""
    words = re.split(r"[ _.-]+", text.strip(" _"))
    if not all(re.fullmatch("[A-Za-z0-9]+", word) for word in words):
        raise InputError(
            f"{where}: '{text}' is no name for a hub, which has only letters, digits and "
            "underscores. Rename or delete that column."
        )
    return _SPELLINGS.get(column_key(text)) or "_".join(map(_word, words))


def is_hub(text: str) -> bool:
    """Whether a text is a known hub or area, or has the form of a zone's code."""
    return column_key(text) in _SPELLINGS or _ZONE_CODE.fullmatch(text) is not None


def hub_columns(table: Table, pattern: str) -> dict[str, pd.Series]:
    """The numbers of each column that matches a pattern, by the hub that stands for its ``{}``."""
    compiled = re.compile(pattern.format(r"[ _.-]*(?P<hub>\S.*?)[ _.-]*"), re.IGNORECASE)
    columns: dict[str, pd.Series] = {}
    for column in table.columns:
        if (found := compiled.fullmatch(column)) and column_key(column) not in _NOT_HUBS:
            hub, values = hub_name(found["hub"], table.where), table.numbers(column)
            if not columns.setdefault(hub, values).equals(values):
                raise InputError(f"{table.where} has two differing columns for {hub}. Keep one.")
    return columns


def border_ends(text: str, where: str) -> tuple[str, str] | None:
    """The two hubs in ``AT_CZ`` or ``DE_DK1_VH>DE``, if the text can be cut in one way only."""
    text = text.replace(">", "_")  # jao-py puts it at the first underscore, even inside a hub
    cuts = [(text[: cut.start()], text[cut.end() :]) for cut in re.finditer("_+", text)]
    ends = [(hub_name(a, where), hub_name(b, where)) for a, b in cuts if is_hub(a) and is_hub(b)]
    return ends[0] if len(ends) == 1 else None


def _word(word: str) -> str:
    is_name = len(word) > 4 and not (word.islower() or word.isupper())
    return _WORDS.get(word.upper(), word if is_name else word.upper())
