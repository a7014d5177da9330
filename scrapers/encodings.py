"""Finds the encoding in which a text was saved."""

import codecs
import re
from collections import Counter

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SYMBOLS = "\xa0°±²µ€–—‘’“”„«»"
_WESTERN = "äöüßàâçéèêëîïôùûœáíóúñ"
_CENTRAL = "äöüßáéíóúýôőűčćďđěĺľňřŕšťůžąęłńśźżăâîşţ"
# Each code page with the letters of the languages that are saved in it. The first wins a tie.
# A general detector is no help here: a table is nearly all ASCII, with a few station names.
_CODE_PAGES = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "cp850": _WESTERN, "mac-roman": _WESTERN}
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_BLOCK_BYTES = 1 << 20


def detect_encoding(content: bytes) -> str:
    """The marked encoding, else UTF-16 or UTF-8 where they fit, else the likeliest code page."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:256]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return "utf-8" if _is_utf8(content) else _likeliest_code_page(content)


def is_guess(encoding: str) -> bool:
    """Whether nothing in a file can confirm this encoding."""
    return encoding in _CODE_PAGES


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _BLOCK_BYTES):
            decoder.decode(content[start : start + _BLOCK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _likeliest_code_page(content: bytes) -> str:
    counts = Counter(_NOT_ASCII.findall(content[: 16 * _BLOCK_BYTES]))

    def strange_characters(page: str) -> int:
        usual = _CODE_PAGES[page] + _CODE_PAGES[page].upper() + _SYMBOLS
        return sum(n for byte, n in counts.items() if byte.decode(page, "replace") not in usual)

    return min(_CODE_PAGES, key=strange_characters)
