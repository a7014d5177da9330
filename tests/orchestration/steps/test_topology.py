"""A listed outage, from its table to the days that it touches."""

import pandas as pd

from orchestration.defs import runner
from orchestration.pipeline.freshness import states
from orchestration.pipeline.step import Result
from orchestration.queries.evidence import day_evidence, load_evidence
from orchestration.steps.days import COMPLETE_DAYS
from orchestration.steps.solve_checks import all_solved
from orchestration.steps.topology import OBSERVE_TOPOLOGY
from recon_core.delivery import day_hours
from warehouse.tables.fits import DAILY_FITS
from warehouse.tables.grid import BRANCHES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.tables.topology import TOPOLOGY


def test_a_listed_outage_reaches_its_own_day_and_a_revision_takes_it_back(
    home, files, tmp_path, caplog
):
    published = home.warehouse.read(PUBLISHED_CONSTRAINTS)["cne_eic"]
    branches = home.warehouse.read(BRANCHES).dropna(subset="eic")
    line = branches[~branches["eic"].isin(published) & (branches["kind"] == "line")].iloc[0]
    hours = day_hours(files.days[1])

    def listed(revision, start, end):
        path = tmp_path / f"outages_{revision}.csv"
        rows = pd.DataFrame({"outage_id": ["A", "B"], "eic": [line["eic"], "10T-NOWHERE"]})
        rows.assign(revision=revision, start_utc=start, end_utc=end).to_csv(path, index=False)
        assert not runner.import_paths(home, [path]).errors

    def day_states():
        ledger = home.warehouse.ledger()
        return [list(states(home, s, ledger).values()) for s in (OBSERVE_TOPOLOGY, COMPLETE_DAYS)]

    listed(1, hours[6], hours[9])
    assert day_states() == [["fresh", "changed"]] * 2
    runner.update(home)
    assert "match no branch and are left out: 10T-NOWHERE" in caplog.text
    rows = home.warehouse.read(TOPOLOGY, outage_id="A")
    assert list(rows["mtu_utc"]) == list(hours[6:9])
    assert set(rows["branch_id"]) == {line["branch_id"]}
    assert "A" in set(day_evidence(home, files.days[2]).topology["outage_id"])
    assert load_evidence(home).topology is None

    listed(2, *(hour + pd.Timedelta(days=30) for hour in hours[[6, 9]]))
    assert day_states() == [["fresh", "changed"]] * 2
    assert day_evidence(home, files.days[1]).outages is None


def test_a_failed_solve_fails_the_check(fitted):
    fits, check = fitted.warehouse.read(DAILY_FITS), all_solved(DAILY_FITS)
    assert (fits[["failed_solves", "fallback_solves"]] == 0).all(axis=None)
    assert check.offenders(fitted, Result({DAILY_FITS: fits})).empty
    failed = Result({DAILY_FITS: fits.assign(failed_solves=[0, 3])})
    assert check.offenders(fitted, failed)["failed_solves"].tolist() == [3]
