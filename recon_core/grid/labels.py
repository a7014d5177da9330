"""What tells a circuit from those beside it: its number, and its colour or letter."""

import re
from dataclasses import dataclass

from rapidfuzz import fuzz

from recon_core.grid.names import COLOURS, standard_words, without_voltage, words

# APG writes UCTE's code for the voltage after a station: St. Peter 2 - Pleinting 258.
_VOLTAGE_CODE = re.compile(r"(?<=[a-z]) [12](?=\s+-\s|\s+\d{3}[a-z]?\b(?!\s*kv))")
# RTE's code for a line ends its digits with the circuit's number: MARL671SCHEE.
_RTE_CODE = re.compile(r"\b[a-z.]{3,5}\d?l?[67](\d)[a-z.]{3,5}\d?\b")
_ROUTE = re.compile(r"[a-z]{2}\W*\s([A-Z]{5,8})\d?(\s+[A-Z]{1,2}\d?)?$")
_SAME_ROUTE = 70
# The colours and compass points that stand for the second of two unlabelled circuits.
_SECOND_OF_TWO = {"white", "yellow", "green", "s", "b"}
# A larger number names a circuit of the whole grid, and not one of a few parallel ones.
_LARGEST_ORDINAL = 9


@dataclass(frozen=True)
class Label:
    """``routes`` holds the word in capitals by which Amprion names a route, as in KURPFA W."""

    numbers: frozenset[int]
    marks: frozenset[str]
    routes: frozenset[str]

    @classmethod
    def of(cls, name: str, *stations: str) -> "Label":
        """The label in a name, whose stations may hold numbers and letters of their own."""
        taken = {word for station in stations for word in standard_words(words(station))}
        text = _RTE_CODE.sub(r"\1", _VOLTAGE_CODE.sub("", without_voltage(name)))
        left = [word for word in standard_words(words(text)) if word not in taken and word != "y"]
        route = _ROUTE.search(name.strip())
        return cls(
            frozenset(int(word) for word in left if word.isdecimal()),
            frozenset(w for w in left if w.isalpha() and (len(w) == 1 or w in COLOURS.values())),
            frozenset(words(route[1]) if route else ()) - set(COLOURS) - taken,
        )

    def __bool__(self) -> bool:
        return bool(self.numbers or self.marks)

    def __or__(self, other: "Label") -> "Label":
        return Label(
            self.numbers | other.numbers, self.marks | other.marks, self.routes | other.routes
        )

    def shared(self, other: "Label") -> int:
        same_route = bool(self.routes and other.routes) and not self.has_other_route(other)
        return len(self.numbers & other.numbers) + len(self.marks & other.marks) + same_route

    def contradicts(self, other: "Label") -> bool:
        """Whether both have numbers, a colour or letter, or a route, and these differ."""
        return bool(
            (self.numbers - other.numbers and other.numbers - self.numbers)
            or (self.marks and other.marks and not self.marks & other.marks)
            or self.has_other_route(other)
        )

    def has_other_route(self, other: "Label") -> bool:
        ratios = [fuzz.ratio(own, others) for own in self.routes for others in other.routes]
        return bool(ratios) and max(ratios) < _SAME_ROUTE

    @property
    def is_ordinal(self) -> bool:
        return bool(self.numbers) and max(self.numbers) <= _LARGEST_ORDINAL

    @property
    def rank(self) -> int:
        """Which of several unlabelled circuits it may mean, from 0."""
        if self.numbers:
            return max(self.numbers) - 1
        return int(bool(self.marks & _SECOND_OF_TWO))


def circuit_codes(name: str) -> frozenset[str]:
    """The numbers that name a circuit throughout its operator's grid, such as 204A."""
    found = (re.fullmatch(r"v?(\d{3}[a-z]?)", word) for word in words(name))
    return frozenset(code[1] for code in found if code)
