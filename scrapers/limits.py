"""Limits on input. A month of the full Core domain is about 15 GiB as JSON."""

import lzma
import tarfile
import zipfile
import zlib

from scrapers.errors import InputError

# What the standard library raises for an archive that it cannot unpack.
ARCHIVE_FAULTS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,  # a password, or a method of packing that Python lacks
    ValueError,
    OverflowError,
)

_MIB, _GIB = 1 << 20, 1 << 30

MAX_FILE_BYTES = 32 * _GIB
MAX_UNPACKED_BYTES = 64 * _GIB
MAX_NESTING = 4
MAX_MEMBERS = 100_000
MAX_SHEET_CELLS = 100_000_000
# Tables pack some 5 to 50 times. Small files may pack as well as they like.
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 256 * _MIB


def check_file_size(name: str, size: int) -> None:
    """Refuse a file that is past the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES // _MIB:,} MiB for one file. "
            "Split it, by day for instance."
        )


class UnpackingBudget:
    """What one archive, with all the archives inside it, may still unpack to."""

    def __init__(self, name: str, packed_bytes: int) -> None:
        self._name = name
        by_ratio = max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_bytes)
        self._allowed_bytes = min(MAX_UNPACKED_BYTES, by_ratio)
        self._bytes = 0
        self._members = 0

    def spend(self, size: int, members: int = 0) -> None:
        """Count bytes and members before they are unpacked, and refuse those past the limit."""
        self._bytes += size
        self._members += members
        if self._bytes > self._allowed_bytes:
            raise InputError(
                f"{self._name} unpacks to more than {self._allowed_bytes // _MIB:,} MiB, the limit "
                "for an archive of its size. If you trust it, unpack it and import the files."
            )
        if self._members > MAX_MEMBERS:
            raise InputError(
                f"{self._name} holds more than the limit of {MAX_MEMBERS:,} files. Split it."
            )
