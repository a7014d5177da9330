"""The errors of parsers and clients. Each message names the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file that cannot be read. The message names the file, the cause and the fix."""


class DownloadError(RuntimeError):
    """A request that brought no usable reply. Others to the same service may still succeed."""


class ServiceError(DownloadError):
    """A service that is not worth asking again in this run."""


class UnreachableError(ServiceError):
    """A service to which no connection can be made."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with a leading blank; or nothing."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(word.casefold(), spellings, n=1)
    return f" Did you mean '{spellings[nearest[0]]}'?" if nearest else ""
