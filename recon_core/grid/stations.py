"""The stations of the static grid model, which has no table of them: only names at line ends."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from recon_core.grid.draft import Draft, Station
from recon_core.grid.names import is_junction, is_short_for, station_key, words
from recon_core.grid.operators import zone_of

SOURCE = "static_grid_model"


class StationRegister:
    """Gives each spelling its station. A name is unique within a zone: St. Peter is in two."""

    def __init__(self, draft: Draft, spellings: Iterable[tuple[str, str]], declared: list[Any]):
        """``spellings`` are every (operator, station) in the workbook, and ``declared`` the rows
        of the stations' corrections."""
        self._draft = draft
        self._aliases = {station_key(row.station): row.same_as for row in declared if row.same_as}
        spelt: dict[str, dict[str, str]] = defaultdict(dict)
        for tso, name in spellings:
            spelt[tso].setdefault(station_key(name), name)
        self._usual = {tso: _usual_spellings(names) for tso, names in spelt.items()}
        zones = {zone_of(tso) for tso in spelt}
        self._abroad = {
            station_key(row.station): row
            for row in declared
            if row.zone and row.zone not in zones and not math.isnan(row.lat)
        }
        # How many of an operator's branches end at each of its stations.
        self._uses: dict[str, Counter[str]] = defaultdict(Counter)

    def claim(self, tso: str, name: str) -> str:
        """The id of an operator's own station, which is made if it is new."""
        name = self._spelling(tso, name)
        if self.is_abroad(name):
            return self.abroad(name)
        station = self._made(name, zone_of(tso), tso)
        self._uses[tso][station] += 1
        return station

    def abroad(self, name: str) -> str:
        """The id of a station that no operator in the workbook owns."""
        name = self._aliases.get(station_key(name), name)
        row = self._abroad.get(station_key(name))
        station = self._made(name, row.zone if row else None, None)
        self._draft.stations[station].place = (row.lat, row.lon) if row else None
        return station

    def is_abroad(self, name: str) -> bool:
        return station_key(self._aliases.get(station_key(name), name)) in self._abroad

    def owned(self, tso: str, name: str, abbreviated: bool = True) -> str | None:
        """The operator's station of this name, or else the only one that the name is short for."""
        name = self._spelling(tso, name)
        if (station := station_id(zone_of(tso), name)) in self._uses[tso]:
            return station
        longer = [s for s in self._uses[tso] if abbreviated and is_short_for(name, self._name(s))]
        return longer[0] if len(longer) == 1 else None

    def owned_by_others(self, tso: str, name: str) -> list[str]:
        """Every other operator's station of this name, or else those that it is short for."""
        for abbreviated in (False, True):
            found = (self.owned(other, name, abbreviated) for other in self._usual if other != tso)
            if stations := list(dict.fromkeys(filter(None, found))):
                return stations
        return []

    def uses(self, tso: str, station: str) -> int:
        return self._uses[tso][station]

    def named_in(self, tso: str, text: str) -> str | None:
        """The operator's station that a transformer's name holds: the longest, if several do."""
        name = words(text)
        spans = (name[i:j] for i in range(len(name)) for j in range(i + 1, len(name) + 1))
        texts = sorted((" ".join(s) for s in spans if not s[0].isdigit()), key=len, reverse=True)
        for abbreviated in (False, True):
            for candidate in texts:
                if len(candidate) > 2 and (station := self.owned(tso, candidate, abbreviated)):
                    return station
        return None

    def _spelling(self, tso: str, name: str) -> str:
        name = self._aliases.get(station_key(name), name)
        return self._usual.get(tso, {}).get(station_key(name), name)

    def _name(self, station: str) -> str:
        return self._draft.stations[station].name or ""

    def _made(self, name: str, zone: str | None, tso: str | None) -> str:
        station = station_id(zone, name)
        if station not in self._draft.stations:
            self._draft.stations[station] = Station(
                name, zone, SOURCE, tso, None, is_junction(name)
            )
        return station


def station_id(zone: str | None, name: str) -> str:
    """An id that outlasts a change of spelling."""
    return f"{zone or 'abroad'}:{station_key(name)}"


def _usual_spellings(names: dict[str, str]) -> dict[str, str]:
    """Among one operator's names, Pecs 1 is a bay of Pecs, and V. Dur is Velky Dur."""
    usual = dict(names)
    for key, name in names.items():
        parts = words(name)
        if len(parts) > 1 and parts[-1] in ("1", "2") and "".join(parts[:-1]) in names:
            usual[key] = names["".join(parts[:-1])]
        elif len(parts) > 1 and len(parts[0]) == 1 and not is_junction(name):
            full = [
                other
                for other in names.values()
                if words(other)[1:] == parts[1:] and other != name and is_short_for(name, other)
            ]
            usual[key] = full[0] if len(full) == 1 else name
    return usual
