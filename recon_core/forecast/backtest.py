"""Past days, forecast again from what was known before each, and scored."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from recon_core.forecast.day import forecast_day
from recon_core.forecast.learning import learn
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.record import LEADS
from recon_core.forecast.scores import score_day, with_published
from recon_core.forecast.sources import Sources
from recon_core.forecast.stages import FINAL, publication_time
from recon_core.threads import one_blas_thread


@dataclass
class Replay:
    """It keeps its own record as it goes, so a forecast leans only on days published before it."""

    limits: dict[date, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    scores: list[dict[str, object]] = field(default_factory=list)

    @one_blas_thread()
    def forecast(self, sources: Sources, as_of: pd.Timestamp, days: Sequence[date]) -> None:
        """Forecast some published days as of a time, and score them."""
        known, truths = sources.known(as_of), {day.day: day for day in sources.finals}
        model, last = learn(known, days), known.finals[-1].day
        recent = (self.limits.get(last - timedelta(n), []) for n in range(FORECAST.record_days))
        parts = [part for parts in recent for part in parts]
        record = pd.concat(parts, ignore_index=True) if parts else None
        for day in days:
            found = forecast_day(model, day, record, with_exchanges=False)
            limits = with_published(found.limits, truths[day]).assign(issued_utc=as_of)
            self.limits[day].append(limits)
            issue = limits.iloc[0][["delivery_date", "issued_utc", "lead_days", "stage"]]
            scores = score_day(found.constraints, limits, truths[day], model.baselines(day))
            self.scores += [{**issue, **score} for score in scores]


def issue_times(
    sources: Sources, first: date, last: date
) -> Iterator[tuple[pd.Timestamp, list[date]]]:
    """When the published days from first to last are forecast, and which of them each time.

    That is as each final domain of the week before comes out, or else the last before that week,
    and again as each early stage of the day does.
    """
    finals, plan = sources.finals, defaultdict(list)
    for day in sources.days:
        before = [other.day for other in finals if other.day < day.day]
        if not (before and first <= day.day <= last and day.day in {own.day for own in finals}):
            continue
        if day.stage != FINAL:
            plan[publication_time(day.day, day.market, day.stage)].append(day.day)
            continue
        for origin in [own for own in before if (day.day - own).days in LEADS] or before[-1:]:
            plan[publication_time(origin, day.market)].append(day.day)
    yield from sorted(plan.items())
