"""The simulated outages as they were announced, and the topology as it was."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import pandas as pd

from recon_core.simulation.events import Event
from recon_core.simulation.system import PowerSystem

_LISTED = [
    *("outage_id", "revision", "eic", "name", "start_utc", "end_utc"),
    *("is_planned", "is_cancelled", "published_utc"),
]
_TRUE = ["mtu_utc", "kind", "branch_id", "name", "station", "bus_id", "moved_eics", "is_listed"]
_NOTICE_DAYS = (10, 45)
_REVISED_SHARE = 0.25


def listed_outages(system: PowerSystem, events: Sequence[Event]) -> pd.DataFrame:
    """Every revision of the listed events. Some were first announced with another end."""
    rows = [row for e in events if e.switching.listing for row in _revisions(system, e)]
    times = dict.fromkeys(("start_utc", "end_utc", "published_utc"), "datetime64[ns, UTC]")
    return pd.DataFrame(rows, columns=_LISTED).astype(times)


def true_topology(
    system: PowerSystem, events: Sequence[Event], hours: pd.DatetimeIndex
) -> pd.DataFrame:
    """A row for each hour and event. An outage has a ``branch_id``, which is the line's EIC, and
    a split has a ``station``, a ``bus_id`` and the ``moved_eics`` of its second busbar."""
    branches, buses = system.grid.branches, system.grid.buses
    rows = []
    for event in events:
        switching, touched = event.switching, branches.iloc[list(event.change.branches)]
        if event.change.bus is None:
            what = {"branch_id": touched["eic"].item(), "name": touched["name"].item()}
        else:
            station, bus_id = buses[["station", "bus_id"]].iloc[event.change.bus]
            moved = " ".join(touched["eic"])
            what = {"name": bus_id, "station": station, "bus_id": bus_id, "moved_eics": moved}
        what |= {"kind": switching.kind, "is_listed": switching.listing is not None}
        during = hours[(hours >= switching.start_utc) & (hours < switching.end_utc)]
        rows += [what | {"mtu_utc": hour} for hour in during]
    return pd.DataFrame(rows, columns=_TRUE).sort_values("mtu_utc", kind="stable")


def _revisions(system: PowerSystem, event: Event) -> Iterator[tuple[object, ...]]:
    start, end, listing = (
        getattr(event.switching, name) for name in ("start_utc", "end_utc", "listing")
    )
    eic, name = system.grid.branches[["eic", "name"]].iloc[event.change.branches[0]]
    outage_id = f"SIM{start:%y%m%d%H}{event.change.branches[0]:05d}"
    rng = system.chance.stream(outage_id)
    announced = start - timedelta(days=int(rng.integers(*_NOTICE_DAYS)))
    if listing == "forced":
        history = [(end, False, start)]
    elif listing == "cancelled":
        history = [(end, False, announced), (end, True, start - timedelta(int(rng.integers(2, 6))))]
    elif rng.random() < _REVISED_SHARE:
        expected_end = (start + (end - start) * rng.uniform(0.5, 1.5)).ceil("h")
        corrected = min(end, expected_end) - timedelta(days=2)
        history = [(expected_end, False, announced), (end, False, corrected)]
    else:
        history = [(end, False, announced)]
    for revision, (until, is_cancelled, published) in enumerate(history, start=1):
        is_planned = listing != "forced"
        yield outage_id, revision, eic, name, start, until, is_planned, is_cancelled, published
