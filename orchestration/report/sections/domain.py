"""The domain of one day: slices, and each zone's range."""

from typing import TYPE_CHECKING

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import tables
from orchestration.report.section import Body, Section
from warehouse.tables.domain import MARKET_DATA

if TYPE_CHECKING:
    from orchestration.report.content import Content


def _build(home: Home, content: "Content") -> Body:
    from orchestration.queries.domain import market_data
    from orchestration.report.slices import day_slices

    with home.warehouse.reading() as db:
        data = market_data(db, home.market, content.domain_rows["delivery_date"].iloc[0])
    slices = day_slices(content.domain_rows, home.market, data, content.focus.hour)
    return Body(facts={"has_slices": slices is not None}, data=slices)


SECTION = Section("slices", "Domain", 20, _build, tables(*MARKET_DATA))
