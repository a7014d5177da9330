"""The forecast: its record first, and then each zone's limits."""

from typing import TYPE_CHECKING

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import tables
from orchestration.report.section import Body, Section
from warehouse.tables import forecast

if TYPE_CHECKING:
    from orchestration.report.content import Content


def _build(home: Home, content: "Content") -> Body | None:
    from orchestration.report.forecast import forecast_body

    return forecast_body(home, content.days)


SECTION = Section(
    "forecast",
    "Forecast",
    10,
    _build,
    inputs=tables(
        *(forecast.FORECAST_LIMITS, forecast.FORECAST_OUTCOMES, forecast.FORECAST_SCORES),
        *(forecast.BACKTEST_OUTCOMES, forecast.BACKTEST_SCORES),
    ),
)
