"""The delivery days that a home can hold."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from recon_core.delivery import MARKET_TIME_ZONE

# Flow-based coupling began in May 2015.
FIRST_DAY = date(2015, 1, 1)


def tomorrow() -> date:
    """The last delivery day for which anything can have been published."""
    return datetime.now(ZoneInfo(MARKET_TIME_ZONE)).date() + timedelta(days=1)
