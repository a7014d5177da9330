"""The transmission system operators, under their many spellings."""

import re
from functools import cache

from recon_core.grid.names import folded

# Each operator's bidding zone, and how its other spellings start.
_OPERATORS = {
    "50Hertz": ("DE", "50h", "d8"),
    "Amprion": ("DE", "amprion", "d7"),
    "APG": ("AT", "apg", "austrianpower"),
    "CEPS": ("CZ", "ceps"),
    "Creos": ("DE", "creos"),
    "ELES": ("SI", "eles"),
    "Elia": ("BE", "elia"),
    "HOPS": ("HR", "hops"),
    "MAVIR": ("HU", "mavir"),
    "PSE": ("PL", "pse"),
    "RTE": ("FR", "rte"),
    "SEPS": ("SK", "seps"),
    "TenneT DE": ("DE", "tennetg", "tennetde", "tennettsog", "ttg", "d2"),
    "TenneT NL": ("NL", "tennetb", "tennetnl", "tennettsob", "ttn"),
    "Transelectrica": ("RO", "transel", "tel"),
    "TransnetBW": ("DE", "transnet", "tng", "d4"),
}
# CWE's names tag a zone's only operator with the zone.
_BY_ZONE = {"at": "APG", "be": "Elia", "fr": "RTE", "nl": "TenneT NL"}


@cache
def operator_name(spelling: str) -> str:
    """An operator's one name. That of an unknown operator stays as it is."""
    key = re.sub(r"\W", "", folded(spelling))
    known = (name for name, (_, *starts) in _OPERATORS.items() if key.startswith(tuple(starts)))
    return _BY_ZONE.get(key) or next(known, spelling.strip())


def zone_of(spelling: str) -> str | None:
    """An operator's bidding zone, or None for an unknown operator."""
    return _OPERATORS.get(operator_name(spelling), (None,))[0]


def zone_of_country(country: str) -> str:
    """Luxembourg is part of the German bidding zone."""
    return "DE" if country == "LU" else country
