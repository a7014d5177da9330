"""Steps, ordered by the tables that they pass on."""

from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter

from orchestration.pipeline.step import Step


class Graph:
    """Going through it gives each step after those whose tables it reads."""

    def __init__(self, steps: Iterable[Step]) -> None:
        distinct = list(dict.fromkeys(steps))
        writers = {table.name: step for step in distinct for table in step.writes}
        self._parents = {
            step: [
                writers[rows.name] for rows in step.rows if writers.get(rows.name, step) is not step
            ]
            for step in distinct
        }
        # No step of the fit rests on another kind, and a new day's rows should wait for none.
        order = TopologicalSorter(self._parents).static_order()
        self._order = sorted(order, key=lambda step: step.trigger != "fit")

    def __iter__(self) -> Iterator[Step]:
        return iter(self._order)

    def parents_of(self, step: Step) -> list[Step]:
        return list(dict.fromkeys(self._parents[step]))

    def ancestors_of(self, step: Step) -> list[Step]:
        """The steps that this one rests on, in order."""
        found = set(self._parents[step])
        for other in reversed(self._order):
            if other in found:
                found.update(self._parents[other])
        return [other for other in self._order if other in found]
