"""The EICs of bidding zones and control areas, and the borders between the zones."""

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
_AREA_NAMES[DE_AT_LU] = "DE"


def area_name(eic: str) -> str:
    """An area's short name, or else its EIC. A control area's load must not pass for a zone's."""
    return _AREA_NAMES.get(eic, eic)


def zone_of(eic: str) -> str:
    """The zone in which the units of an area lie."""
    return "DE" if eic in GERMAN_CONTROL_AREAS else area_name(eic)


def zone_eic(zone: str, day: date) -> str:
    """The EIC under which a zone's series of that day are published."""
    return DE_AT_LU if zone == "DE" and day < AUSTRIA_SPLIT_OFF else ZONE_EICS[zone]


def control_areas(zone: str) -> tuple[str, ...]:
    """The EICs of a zone's control areas."""
    return tuple(GERMAN_CONTROL_AREAS) if zone == "DE" else (ZONE_EICS[zone],)
