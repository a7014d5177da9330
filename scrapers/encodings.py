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
_LATIN_IN_UTF8 = re.compile("[\xa0-\u021f\u2010-\u20ac]")

# A file that was edited in two programs can be UTF-8 but for a few letters.
STRAY_BYTES = "flowrecon.stray_bytes"


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _read_stray_bytes)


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
    sample = _sample_beyond_ascii(content)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)  # may end mid-letter
    strays = text.count("\ufffd")
    is_utf8 = not strays or len(_LATIN_IN_UTF8.findall(text)) >= strays
    return "utf-8" if is_utf8 else _likeliest_code_page(sample)


def is_guess(encoding: str) -> bool:
    """Whether nothing in a file can confirm this encoding."""
    return encoding in _CODE_PAGES


def _sample_beyond_ascii(content: bytes) -> bytes:
    """The text from the first block on that is not plain ASCII."""
    for start in range(0, len(content), _BLOCK_BYTES):
        if not content[start : start + _BLOCK_BYTES].isascii():
            return content[start : start + 2 * _BLOCK_BYTES]
    return b""


def _likeliest_code_page(sample: bytes) -> str:
    counts = Counter(_NOT_ASCII.findall(sample))

    def strange_characters(page: str) -> int:
        usual = _CODE_PAGES[page] + _CODE_PAGES[page].upper() + _SYMBOLS
        return sum(n for byte, n in counts.items() if byte.decode(page, "replace") not in usual)

    return min(_CODE_PAGES, key=strange_characters)
