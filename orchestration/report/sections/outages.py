"""What is out on each day, and how we know."""

from typing import TYPE_CHECKING

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Rows
from orchestration.report.section import Body, Section
from warehouse.tables.topology import TOPOLOGY

if TYPE_CHECKING:
    from orchestration.report.content import Content


def _build(home: Home, content: "Content") -> Body:
    from orchestration.report.outages import outages_body

    topology = home.warehouse.read(TOPOLOGY, content.days[0], content.days[-1])
    return outages_body(topology, content, home.market.zones)


SECTION = Section("outages", "Outages", 15, _build, (Rows(TOPOLOGY),))
