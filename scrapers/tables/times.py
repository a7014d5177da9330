"""Reads one cell as a time. A cell that cannot be read, or not surely, raises `ValueError`."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from scrapers.tables.cells import to_stated_text, to_text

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
_FIX = "Write it like 2025-01-31 13:00, and keep its time zone"
_INTERVAL = re.compile(r"(.*?\d:(\d\d)(?::\d\d)?(?: ?\(?[A-Z]+\)?)?) - .*?\d:(\d\d).*")
_HEADER_ZONES = {
    "utc|gmt": UTC,
    r"\bees?t\b": ZoneInfo("Europe/Bucharest"),
    r"\bwes?t\b": ZoneInfo("Europe/Lisbon"),
}


def zone_of_header(header: str) -> tzinfo:
    """The time zone that a column's name states, or else Brussels time."""
    stated = (zone for word, zone in _HEADER_ZONES.items() if re.search(word, header, re.I))
    return next(stated, MARKET_TIME)


def is_date(cell: object) -> bool:
    """Whether a cell is spelled as a date or a time, and not as a mere number."""
    text = to_text(cell) or ""
    return isinstance(cell, date) or (not text.isdigit() and _parts(text) is not None)


def states_zone(cell: object) -> bool:
    """Whether a time says its own offset from UTC."""
    if isinstance(cell, datetime):
        return cell.tzinfo is not None
    text = to_text(cell) or ""
    return bool(_UNIX_TIME.fullmatch(text) or (_parts(text) or {}).get("zone") or not text)


def interval_minutes(cell: object) -> float | None:
    """The length of a cell like ``15/01/2025 00:00 - 15/01/2025 00:15``, of at most an hour."""
    interval = _INTERVAL.fullmatch(to_text(cell) or "")
    return None if interval is None else (int(interval[3]) - int(interval[2])) % 60 or 60


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """Whether a column spells 31 January as 31/01 or as 01/31; None if it does not show."""
    orders: set[bool] = set()
    for cell in cells:
        parts = _parts(to_text(cell) or "") if isinstance(cell, str) else None
        if parts and parts.get("first") and max(int(parts["first"]), int(parts["other"])) > 12:
            orders.add(int(parts["first"]) > 12)
    return orders.pop() if len(orders) == 1 else None


def to_time(
    cell: object, zone: tzinfo, day_first: bool | None, fold: int | None = None
) -> datetime | None:
    """The time in UTC, or an interval's start. `zone` holds where the cell states none.

    `fold` is 0 for the first and 1 for the second pass of the repeated autumn hour.
    """
    moment = _as_written(cell, day_first)
    if moment is None:
        return None
    if moment.year not in _YEARS:
        raise ValueError(f"is read as the year {moment.year}. {_FIX}")
    if moment.tzinfo is None:
        moment = _localised(moment, zone, fold)
    # A spreadsheet keeps times as fractions of a day, which can fall just short of the hour.
    return (moment.astimezone(UTC) + timedelta(seconds=1)).replace(second=0, microsecond=0)


def _as_written(cell: object, day_first: bool | None) -> datetime | None:
    if isinstance(cell, datetime):
        # As Python's own type, since pandas' ignores a fold.
        moment = cell.astimezone(UTC) if cell.tzinfo else cell
        return datetime.combine(moment.date(), moment.timetz())
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    text = to_stated_text(cell)
    if text is None or text == "NaT":
        return None
    if _SPREADSHEET_DAY.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        return _SPREADSHEET_EPOCH + timedelta(minutes=minutes)
    if unix := _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(int(unix[1]), UTC)
    parts = _parts(text)
    if parts is None:
        raise ValueError(f"is not a time. {_FIX}")
    if parts.get("first"):
        if day_first is None and _INTERVAL.fullmatch(text):
            day_first = True  # as the Transparency Platform writes its intervals
        parts["day"], parts["month"] = _day_and_month(parts["first"], parts["other"], day_first)
    try:
        return _assembled(parts)
    except ValueError:
        raise ValueError(f"is not in the calendar. {_FIX}") from None


def _parts(text: str) -> dict[str, str] | None:
    text = " ".join(text.removeprefix("'").split())
    if interval := _INTERVAL.fullmatch(text):
        text = interval[1]
    matches = (spelling.fullmatch(text) for spelling in _SPELLINGS)
    return next((match.groupdict("") for match in matches if match), None)


def _day_and_month(first: str, other: str, day_first: bool | None) -> tuple[str, str]:
    if day_first is None and int(first) != int(other):
        raise ValueError(f"is ambiguous: the column does not tell day from month. {_FIX}")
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


def _localised(moment: datetime, zone: tzinfo, fold: int | None) -> datetime:
    earlier, later = (moment.replace(tzinfo=zone, fold=which) for which in (0, 1))
    lead = earlier.astimezone(UTC) - later.astimezone(UTC)
    if lead < timedelta() and fold is None:
        raise ValueError(
            "is ambiguous: that local hour comes twice when the clocks go back. "
            "Add its offset: in Brussels, +02:00 for the first and +01:00 for the second"
        )
    if lead > timedelta():
        raise ValueError(
            "is a local hour that is skipped when the clocks go forward. "
            "Check the column's time zone"
        )
    return later if fold else earlier
