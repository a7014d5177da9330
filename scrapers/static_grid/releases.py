"""Which of two releases of the static grid model is the older, as far as their names tell."""

import re

_NUMBER = re.compile(
    r"(?<!\d)(\d\d?)(?:st|nd|rd|th)[\W_]*release|(?<![a-z])r(?:elease)?[\W_]?(\d\d?)(?!\d)", re.I
)
_MONTH = re.compile(r"(?<!\d)(20\d\d)-?(0[1-9]|1[0-2])(?:-?[0-3]\d)?(?!\d)")


def is_older(name: str, other: str) -> bool:
    """By the releases' numbers, or else by their dates, or else by JAO's mark for an old one."""
    for pattern in (_NUMBER, _MONTH):
        own, others = pattern.search(name), pattern.search(other)
        if own and others and _numbers(own) != _numbers(others):
            return _numbers(own) < _numbers(others)
    return "outdated" in name.casefold() and "outdated" not in other.casefold()


def _numbers(found: re.Match[str]) -> list[int]:
    return [int(group) for group in found.groups() if group]
