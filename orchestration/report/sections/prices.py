"""Why prices differ: a border's spread over time, by constraint, and those on the map."""

from typing import TYPE_CHECKING

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import tables
from orchestration.report.section import Body, Section
from warehouse.tables.market import (
    ACTIVE_CONSTRAINTS,
    ALPHA_FACTORS,
    DAY_AHEAD_PRICES,
    PRICE_SPREADS,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, ZONAL_SERIES

if TYPE_CHECKING:
    from orchestration.report.content import Content

_DEFAULT_DAYS = 31


def _build(home: Home, content: "Content") -> Body | None:
    from orchestration.queries.prices import active_days, read_auction
    from orchestration.report.price_spreads import price_body

    if home.market.ram_rule == "reference_point":
        return None
    with home.warehouse.reading() as db:
        stored, focus = active_days(db), content.focus
        days = [day for day in stored if content.days[0] <= day <= content.days[-1]]
        # Prices need no fit, so they may lie on other days than the rest of the report.
        if not (days or focus.first or focus.last):
            days = [day for day in stored if (stored[-1] - day).days < _DEFAULT_DAYS]
        if not days:
            return None
        auction = read_auction(db, home.market, days)
    return price_body(auction, home.market, content.grid, content.matches)


SECTION = Section(
    "prices",
    "Prices",
    30,
    _build,
    inputs=(
        *tables(ACTIVE_CONSTRAINTS, ALPHA_FACTORS, DAY_AHEAD_PRICES, PRICE_SPREADS),
        *tables(PUBLISHED_CONSTRAINTS, ZONAL_SERIES),
    ),
)
