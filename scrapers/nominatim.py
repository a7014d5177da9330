"""Finds a plant's town through OpenStreetMap's Nominatim, asking for each name once."""

import json
import logging
import time
from pathlib import Path
from urllib.parse import urlsplit

from geopy.exc import GeocoderRateLimited, GeocoderTimedOut, GeocoderUnavailable, GeopyError
from geopy.extra.rate_limiter import RateLimiter
from geopy.geocoders import Nominatim
from geopy.location import Location

_USER_AGENT = "flowrecon"
_TIMEOUT_S = 10
# The service allows one request a second.
_PAUSE_S = 1.1
_MINUTE_S = 60.0

log = logging.getLogger(__name__)


class CachedNominatim:
    """Answers from its cache first. After a fault that lasts it asks no more."""

    def __init__(self, url: str, cache: Path, *, offline: bool, pause_s: float = _PAUSE_S) -> None:
        parts = urlsplit(url)
        service = Nominatim(
            user_agent=_USER_AGENT,
            scheme=parts.scheme,
            domain=parts.netloc + parts.path,
            timeout=_TIMEOUT_S,
        )
        self._ask = RateLimiter(
            service.geocode,
            min_delay_seconds=pause_s,
            error_wait_seconds=pause_s,
            max_retries=0,
            swallow_exceptions=False,
        )
        self._cache = cache
        self._known = _read_cache(cache)
        self._may_ask = not offline

    def __call__(self, name: str, country: str) -> tuple[float, float] | None:
        """Latitude and longitude, or None."""
        key = f"{country}:{name}"
        if key not in self._known and self._may_ask:
            try:
                found = self._find(name, country.lower())
            except (GeopyError, ValueError, TypeError, AttributeError) as error:
                self._may_ask = False
                log.warning(
                    "Nominatim gave no usable answer (%s). The remaining units stay unlocated.",
                    type(error).__name__,
                )
                return None
            self._known[key] = [found.latitude, found.longitude] if found else None
            self._save()
        place = self._known.get(key)
        return (place[0], place[1]) if place else None

    def _find(self, name: str, country: str) -> Location | None:
        """A failed connection is tried once more, and so is a 429 when its minute is over."""
        try:
            return self._ask(name, country_codes=country)
        except GeocoderRateLimited as error:
            if (error.retry_after or 0) > _MINUTE_S:
                raise
            time.sleep(error.retry_after or _MINUTE_S)
        except (GeocoderUnavailable, GeocoderTimedOut):
            log.debug("Nominatim did not answer.", exc_info=True)
        return self._ask(name, country_codes=country)

    def _save(self) -> None:
        partial = self._cache.with_suffix(".partial")
        partial.write_text(json.dumps(self._known, indent=1), encoding="utf-8")
        partial.replace(self._cache)


def _read_cache(path: Path) -> dict[str, list[float] | None]:
    """A cache that is missing or damaged is filled again."""
    try:
        known = json.loads(path.read_text(encoding="utf-8"))
        return {key: place and [float(place[0]), float(place[1])] for key, place in known.items()}
    except (OSError, ValueError, TypeError, AttributeError, LookupError):
        return {}
