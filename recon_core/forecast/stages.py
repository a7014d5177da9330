"""When each stage of a day's domain comes out."""

from datetime import date, datetime, time, timedelta

import pandas as pd

from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.markets import Market

FINAL = "final"
# In Brussels, on the day before delivery, by JAO's publication handbook. The earliest first.
_TIMES = {"initial": time(1, 15), "prefinal": time(8), FINAL: time(10, 30)}
_INTRADAY_TIME = time(22)
EARLY_STAGES = tuple(stage for stage in _TIMES if stage != FINAL)


def publication_time(day: date, market: Market, stage: str = FINAL) -> pd.Timestamp:
    is_intraday = market.ram_rule == "reference_point" and stage == FINAL
    clock = _INTRADAY_TIME if is_intraday else _TIMES[stage]
    moment = pd.Timestamp(datetime.combine(day - timedelta(days=1), clock))
    return moment.tz_localize(MARKET_TIME_ZONE).tz_convert("UTC")
