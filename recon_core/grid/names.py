"""Names of stations and branches, reduced to what their many spellings share."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_LETTERS = str.maketrans({"ł": "l", "đ": "d", "ø": "o", "–": "-", "—": "-", "_": " "})
_COMPASS = {"n": "nord", "o": "ost", "s": "sud", "w": "west"}
_SAME_WORDS = {"saint": "st", "sankt": "st", "sainte": "ste", "mont": "mt"}
COLOURS = {
    **dict.fromkeys(("black", "schwarz", "zwart", "sw", "z"), "black"),
    **dict.fromkeys(("white", "weiss", "wit", "ws", "w"), "white"),
    **dict.fromkeys(("grey", "grau", "grijs", "g"), "grey"),
    **dict.fromkeys(("rot", "rt", "rood"), "red"),
    **dict.fromkeys(("gelb", "ge", "geel"), "yellow"),
    **dict.fromkeys(("blau", "bl", "blauw"), "blue"),
    **dict.fromkeys(("grun", "gn", "gron"), "green"),
    **dict.fromkeys(("braun", "br"), "brown"),
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_FILLERS = {"tr", "lit", "l", "n0", "c", "kv"}
_NOMINAL = r"(?:220|225|380|400|750)"
_VOLTAGE = re.compile(rf"(?<![\w.]){_NOMINAL}(?:[/-]{_NOMINAL})?(?:[ -]?kv\b|\b)")
# Where a blank is missing, as in PSTMIKULOWA and Vierraden220/400.
_GLUED = re.compile(rf"(?<=^pst)(?=[a-z]{{4}})|(?<=[a-z]{{4}})(?={_NOMINAL}/)")
_TAGS = re.compile(r"\[[^\]]*\]|^\W*n-[12]\b")
_JUNCTION = re.compile(r"^y\W|\(abzweig\)|^dreibein|^piquage")


@lru_cache(maxsize=1 << 16)
def folded(text: str) -> str:
    """In lower case, and without accents. Dörpen/W, Doerpen West and Dorpen West become equal."""
    plain = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z]{3})/([nosw])\b", lambda end: " " + _COMPASS[end[1]], plain)
    return re.sub(r"(?<=[aou])e", "", plain)


def without_voltage(text: str) -> str:
    """A name folded, and without its voltage and its bracketed tags."""
    return _VOLTAGE.sub(" ", _TAGS.sub(" ", _GLUED.sub(" ", folded(text))))


@lru_cache(maxsize=1 << 16)
def words(text: str) -> tuple[str, ...]:
    """The words and numbers of a name, without its voltage and its bracketed tags."""
    bare = without_voltage(text)
    return tuple(_SAME_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", bare))


def station_key(name: str) -> str:
    """What the spellings of one station share."""
    return "".join(words(name))


def branch_key(text: str) -> str:
    """What the spellings of a branch's whole name, or of its EIC, share."""
    return "".join(filter(str.isalnum, folded(text)))


def is_junction(station: str) -> bool:
    """Whether a station's name says that it is a mere fork in a line."""
    return _JUNCTION.search(folded(station)) is not None


def is_short_for(short: str, full: str) -> bool:
    """Whether one station's name abbreviates another's: V. Dur, or Krosno for Krosno Iskrzynia."""
    first, second = words(short), words(full)
    if not 0 < len(first) <= len(second) or not set(first) & set(second):
        return False
    return all(word.startswith(start) for start, word in zip(first, second, strict=False))


def stated_voltage_kv(name: str) -> float | None:
    """The first voltage that a name states."""
    found = _VOLTAGE.search(_GLUED.sub(" ", folded(name)))
    return float(found[0][:3]) if found else None


@dataclass(frozen=True)
class BranchName:
    """A branch's name in parts. The legs of a three-ended line differ only in their ``lead``."""

    words: tuple[str, ...]
    lead: tuple[str, ...]

    @classmethod
    @lru_cache(maxsize=1 << 15)
    def of(cls, name: str) -> "BranchName":
        leg = re.match(r"\W*y\s*-([^(]+)\(", _TAGS.sub("", folded(name)))
        return cls(standard_words(words(name)), words(leg[1]) if leg else ())

    @property
    def key(self) -> str:
        """Equal for names that differ only in spelling and in the order of their words."""
        return " ".join((*self.lead, "|", *sorted(self.words)))


def stations_in(name: str) -> list[str]:
    """The stretches of a name that may each hold a station, in their order."""
    bare = _TAGS.sub(" ", folded(name))
    if re.match(r"\W*y\s*-[^(]+\(", bare):
        bare = re.sub(r"^\W*y\s*-", "", bare).replace("(", " - ").replace(")", " ")
    parts = re.split(r"\s-|-\s", bare) if re.search(r"\s-|-\s", bare) else bare.split("-")
    return [part.strip() for part in parts if any(word.isalpha() for word in words(part))]


def standard_words(name: tuple[str, ...]) -> tuple[str, ...]:
    """Letters apart from digits, one word for each colour and numeral, and no fillers."""
    kept = (word for word in name if word not in _FILLERS)
    pieces = (piece for word in kept for piece in re.findall(r"\d+|\D+", word))
    return tuple(
        COLOURS.get(piece) or _ROMAN.get(piece) or piece
        for piece in pieces
        if piece not in ("c", "v")
    )
