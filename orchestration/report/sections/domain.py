"""The domain of one day: slices, and each zone's range."""

from typing import TYPE_CHECKING

from orchestration.home.folder import Home
from orchestration.report.section import Body, Section

if TYPE_CHECKING:
    from orchestration.report.content import Content


def _build(home: Home, content: "Content") -> Body:
    from orchestration.report.slices import day_slices

    slices = day_slices(content.domain_rows, home.market, content.focus.hour)
    return Body(facts={"has_slices": slices is not None}, data=slices)


SECTION = Section("slices", "Domain", 20, _build)
