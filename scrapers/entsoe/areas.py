"""The EICs of bidding zones and control areas, and the borders between the zones."""

import re
from datetime import date

ZONE_EICS = {
    "AT": "10YAT-APG------L",
    "BA": "10YBA-JPCC-----D",
    "BE": "10YBE----------2",
    "BG": "10YCA-BULGARIA-R",
    "CH": "10YCH-SWISSGRIDZ",
    "CZ": "10YCZ-CEPS-----N",
    "DE": "10Y1001A1001A82H",
    "DK1": "10YDK-1--------W",
    "DK2": "10YDK-2--------M",
    "ES": "10YES-REE------0",
    "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C",
    "GB": "10YGB----------A",
    "HR": "10YHR-HEP------M",
    "HU": "10YHU-MAVIR----U",
    "IT_NORD": "10Y1001A1001A73I",
    "LT": "10YLT-1001A0008Q",
    "MD": "10Y1001A1001A990",
    "NL": "10YNL----------L",
    "NO2": "10YNO-2--------T",
    "PL": "10YPL-AREA-----S",
    "RO": "10YRO-TEL------P",
    "RS": "10YCS-SERBIATSOV",
    "SE4": "10Y1001A1001A47J",
    "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K",
    "UA": "10Y1001C--00003F",
}
GERMAN_CONTROL_AREAS = {
    "10YDE-VE-------2": "DE_50HERTZ",
    "10YDE-RWENET---I": "DE_AMPRION",
    "10YDE-EON------1": "DE_TENNET",
    "10YDE-ENBW-----N": "DE_TRANSNET",
}
DE_AT_LU = "10Y1001A1001A63L"
GERMANY = "10Y1001A1001A83F"
AUSTRIA_SPLIT_OFF = date(2018, 10, 1)

NEIGHBOURS = {
    "AT": ("CH", "CZ", "DE", "HU", "IT_NORD", "SI"),
    "BE": ("DE", "FR", "GB", "NL"),
    "CZ": ("AT", "DE", "PL", "SK"),
    "DE": ("AT", "BE", "CH", "CZ", "DK1", "DK2", "FR", "NL", "NO2", "PL", "SE4"),
    "FR": ("BE", "CH", "DE", "ES", "GB", "IT_NORD"),
    "HR": ("BA", "HU", "RS", "SI"),
    "HU": ("AT", "HR", "RO", "RS", "SI", "SK", "UA"),
    "NL": ("BE", "DE", "DK1", "GB", "NO2"),
    "PL": ("CZ", "DE", "LT", "SE4", "SK", "UA"),
    "RO": ("BG", "HU", "MD", "RS", "UA"),
    "SI": ("AT", "HR", "HU", "IT_NORD"),
    "SK": ("CZ", "HU", "PL", "UA"),
}
# Borders that are younger than the data, each with a month by which it was in service.
BORDER_IN_SERVICE = {
    frozenset(("BE", "GB")): date(2019, 2, 1),
    frozenset(("DK1", "NL")): date(2019, 10, 1),
    frozenset(("BE", "DE")): date(2020, 12, 1),
    frozenset(("DE", "NO2")): date(2021, 1, 1),
    frozenset(("HU", "SI")): date(2022, 8, 1),
}

_AREA_NAMES = {eic: zone for zone, eic in ZONE_EICS.items()} | GERMAN_CONTROL_AREAS
_AREA_NAMES |= {DE_AT_LU: "DE", GERMANY: "DE"}
_PARTS_OF_DE = {*GERMAN_CONTROL_AREAS.values(), "LU", "10YLU-CEGEDEL-NQ", "10Y1001C--00002H"}
# How the platform's site, its File Library and people write areas, in capitals and letters alone.
_SPELLINGS = {
    **dict.fromkeys(("DELU", "DEATLU", "GERMANY", "GERMANYLUXEMBOURG"), "DE"),
    **{"AUSTRIA": "AT", "BELGIUM": "BE", "CZECHREPUBLIC": "CZ", "CZECHIA": "CZ", "FRANCE": "FR"},
    **{"CROATIA": "HR", "HUNGARY": "HU", "NETHERLANDS": "NL", "POLAND": "PL", "ROMANIA": "RO"},
    **{"SLOVENIA": "SI", "SLOVAKIA": "SK", "ITNORTH": "IT_NORD", "ITNORD": "IT_NORD"},
    **dict.fromkeys(("DE50HERTZ", "DE50HZT", "DE50HZ"), "DE_50HERTZ"),
    **dict.fromkeys(("DETENNET", "DETENNETGER"), "DE_TENNET"),
    **dict.fromkeys(("DETRANSNET", "DETRANSNETBW"), "DE_TRANSNET"),
    "DEAMPRION": "DE_AMPRION",
}
_AREA_TYPE = re.compile(r"^[A-Z]{3}\|| (BZN?|CTA|CA|CTY)$")
_COUNTRY_WITH_CODE = re.compile(r"[A-Z ]{4,}\(([A-Z]{2})\)")
_AREA_CODE = re.compile(r"[A-Z]{2}(\d|[\d_][A-Z\d_]+)?|\d\dY[A-Z\d-]{13}")


def area_of(text: str) -> str | None:
    """An area's short name from its code, its EIC or its name; None if it is none of these."""
    text = _AREA_TYPE.sub("", text.strip().upper())
    if country := _COUNTRY_WITH_CODE.fullmatch(text):
        text = country[1]
    if known := _AREA_NAMES.get(text) or _SPELLINGS.get(re.sub(r"[\W_]+", "", text)):
        return known
    codes = (text, re.sub(r"[\W_]+", "_", text).strip("_"))
    return next(filter(_AREA_CODE.fullmatch, codes), None)


def area_name(eic: str) -> str:
    """An area's short name, or else its EIC. A control area's load must not pass for a zone's."""
    return _AREA_NAMES.get(eic, eic)


def zone_of(area: str) -> str:
    """The zone in which the units of an area lie, which is given by its EIC or its short name."""
    name = area_name(area)
    return "DE" if name in _PARTS_OF_DE else name


def zone_eic(zone: str, day: date) -> str:
    """The EIC under which a zone's series of that day are published."""
    return DE_AT_LU if zone == "DE" and day < AUSTRIA_SPLIT_OFF else ZONE_EICS[zone]


def control_areas(zone: str) -> tuple[str, ...]:
    """The EICs of a zone's control areas."""
    return tuple(GERMAN_CONTROL_AREAS) if zone == "DE" else (ZONE_EICS[zone],)
