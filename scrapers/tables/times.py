"""Reads one cell as a time. A cell that cannot be read, or not surely, raises `ValueError`."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from scrapers.tables.cells import to_text

MARKET_TIME = ZoneInfo("Europe/Brussels")

_CLOCK = (
    r"(?:(?:T|,? +)(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)"
    r"(?:[.,]\d+)?)?)? ?(?P<half>[AP]M)?)?"
    r" ?\(?(?P<zone>Z|CES?T|MES?Z|(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?|UTC|GMT)?\)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_ORDINAL = r"(?:st|nd|rd|th)?"
_SPELLINGS = [
    re.compile(_WEEKDAY + day + _CLOCK, re.IGNORECASE)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:(?P<packed>\d{4})(?:00)?)?",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        # 25-01-13 may start with its year, and is refused.
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)(?:/|-(?=\d{4}))(?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?){_ORDINAL}[-. ]+(?P<name>[a-z]{{3,9}})[-., ]+(?P<year>\d{{4}}|\d\d)",
        rf"(?P<name>[a-z]{{3,9}})[. ]+(?P<day>\d\d?){_ORDINAL},? +(?P<year>\d{{4}})",
    )
]
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_OFFSETS_H = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
_SPREADSHEET_DAY = re.compile(r"[3-6]\d{4}([.,]\d+)?")
_SPREADSHEET_EPOCH = datetime.combine(date(1899, 12, 30), time())
_UNIX_TIME = re.compile(r"(1\d{9})(000)?")
_YEARS = range(2000, 2100)
_MEND = "Write it like 2025-01-31T13:00Z"


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """Whether a column spells 31 January as 31/01 or as 01/31; None if it does not show."""
    orders: set[bool] = set()
    for cell in cells:
        parts = _parts(to_text(cell) or "") if isinstance(cell, str) else None
        if parts and parts.get("first") and max(int(parts["first"]), int(parts["other"])) > 12:
            orders.add(int(parts["first"]) > 12)
    return orders.pop() if len(orders) == 1 else None


def to_time(cell: object, zone: tzinfo, day_first: bool | None) -> datetime | None:
    """The time in UTC. `zone` holds where the cell states none."""
    moment = _as_written(cell, day_first)
    if moment is None:
        return None
    if moment.year not in _YEARS:
        raise ValueError(f"is read as the year {moment.year}. {_MEND}")
    if moment.tzinfo is None:
        moment = _localised(moment, zone)
    # A spreadsheet keeps times as fractions of a day, which can fall just short of the hour.
    return (moment.astimezone(UTC) + timedelta(seconds=1)).replace(second=0, microsecond=0)


def _as_written(cell: object, day_first: bool | None) -> datetime | None:
    if isinstance(cell, datetime):
        return cell
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    text = to_text(cell)
    if text is None:
        return None
    if _SPREADSHEET_DAY.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        return _SPREADSHEET_EPOCH + timedelta(minutes=minutes)
    if unix := _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(int(unix[1]), UTC)
    parts = _parts(text)
    if parts is None:
        raise ValueError(f"is not a time. {_MEND}")
    if parts.get("first"):
        parts["day"], parts["month"] = _day_and_month(parts["first"], parts["other"], day_first)
    try:
        return _assembled(parts)
    except ValueError:
        raise ValueError(f"is not in the calendar. {_MEND}") from None


def _parts(text: str) -> dict[str, str] | None:
    text = " ".join(text.removeprefix("'").split())
    matches = (spelling.fullmatch(text) for spelling in _SPELLINGS)
    return next((match.groupdict("") for match in matches if match), None)


def _day_and_month(first: str, other: str, day_first: bool | None) -> tuple[str, str]:
    if day_first is None and int(first) != int(other):
        raise ValueError(f"is ambiguous: the column does not tell day from month. {_MEND}")
    return (first, other) if day_first else (other, first)


def _assembled(parts: dict[str, str]) -> datetime:
    name, packed = parts.get("name"), parts.get("packed")
    month = _MONTHS.index(name[:3].lower()) + 1 if name else int(parts["month"])
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    if packed:
        parts["hour"], parts["minute"] = packed[:2], packed[2:]
    hour, minute, second = (int(parts[unit] or 0) for unit in ("hour", "minute", "second"))
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    day = date(year, month, int(parts["day"]))
    if (hour, minute, second) == (24, 0, 0):
        day, hour = day + timedelta(days=1), 0
    return datetime.combine(day, time(hour, minute, second), _stated_zone(parts["zone"].upper()))


def _stated_zone(text: str) -> tzinfo | None:
    if text in _NAMED_OFFSETS_H:
        return timezone(timedelta(hours=_NAMED_OFFSETS_H[text]))
    offset = re.search(r"([+-])(\d\d?):?(\d\d)?$", text)
    if offset is None:
        return None
    size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
    return timezone(size if offset[1] == "+" else -size)


def _localised(moment: datetime, zone: tzinfo) -> datetime:
    earlier, later = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    lead = earlier.astimezone(UTC) - later.astimezone(UTC)
    if lead < timedelta():
        raise ValueError(
            "is ambiguous: that local hour comes twice when the clocks go back. "
            "Add its offset (+02:00 for the first, +01:00 for the second), or write UTC"
        )
    if lead > timedelta():
        raise ValueError(f"is a local hour that is skipped when the clocks go forward. {_MEND}")
    return earlier
