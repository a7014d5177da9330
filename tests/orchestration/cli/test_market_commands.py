"""The market's domain and its prices, in homes that have no grid and no fit."""

import pandas as pd
import pytest

from orchestration.defs import runner
from orchestration.steps.domain import SOLVE_DOMAINS
from tests.support.domains import HOUR, TRIANGLE, ZONES, by_border, by_name, completed_rows, store
from tests.support.homes import call, new_home
from warehouse.tables.domain import DOMAIN_COMPARISONS, DOMAIN_HOURS
from warehouse.tables.market import (
    ACTIVE_CONSTRAINTS,
    DAY_AHEAD_PRICES,
    LONG_TERM_ALLOCATIONS,
    MAX_EXCHANGES,
)
from warehouse.tables.published import NET_POSITIONS, PUBLISHED_CONSTRAINTS

ROWS = completed_rows(ZONES, TRIANGLE).assign(presolved=True)
ACTIVE = ROWS.iloc[[0, 4]].assign(shadow_price_eur_mw=[30.0, 3.0])
LTA = by_border("capacity_mw", {("BE", "DE"): 400, ("BE", "FR"): 300})
AUCTION = {
    NET_POSITIONS: by_name("hub", "net_position_mw", {"BE": 700, "DE": -400, "FR": -300}),
    MAX_EXCHANGES: by_border("exchange_mw", {("BE", "DE"): 400}),
}


@pytest.fixture
def bare(tmp_path):
    home = new_home(tmp_path / "home")
    store(home, {PUBLISHED_CONSTRAINTS: ROWS})
    return home


def test_the_first_answer_has_the_verdict_the_ranges_and_the_matrix(bare, capsys):
    store(bare, {LONG_TERM_ALLOCATIONS: LTA, **AUCTION})
    called = call(capsys, bare, "domain", "--at", HOUR)
    lines = [" ".join(line.split()) for line in called.output.splitlines()]

    assert (
        "The auction cleared in the market domain, and 400 MW outside the published domain."
        in lines
    )
    assert "JAO's exchanges match ours with the LTAs." in lines
    assert "BE max 500 700 Long-term allocations" in lines
    assert lines[lines.index("from BE DE FR") + 1] == "BE · 400 567"
    assert "100 BE>DE (direct)" in lines


def test_the_daily_checks_warn_until_the_ltas_are_there(bare, caplog):
    store(bare, AUCTION)
    runner.materialise(bare, SOLVE_DOMAINS, [HOUR.date()])
    assert "cleared net positions lie outside" in caplog.text
    assert "limits differ from JAO's own" in caplog.text

    caplog.clear()
    store(bare, {LONG_TERM_ALLOCATIONS: LTA})
    runner.materialise(bare, SOLVE_DOMAINS, [HOUR.date()])
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert list(bare.warehouse.read(DOMAIN_HOURS)["domain"]) == ["published", "market"]
    fits = bare.warehouse.read(DOMAIN_COMPARISONS).set_index("variant")["is_match"]
    assert fits.to_dict() == {"rows": False, "lta": True}


@pytest.mark.parametrize("table", [ACTIVE_CONSTRAINTS, PUBLISHED_CONSTRAINTS])
def test_prices_explains_a_spread_and_ranks_by_rent(bare, tmp_path, capsys, table):
    """The first release stored active rows among the published ones."""
    known = by_name("zone", "price_eur_mwh", {"BE": 10, "DE": 48})
    store(bare, {table: ACTIVE, DAY_AHEAD_PRICES: known})
    path, days = tmp_path / "rows.csv", ["--from", HOUR.date(), "--to", HOUR.date()]

    output = call(capsys, bare, "prices", "--between", "be", "FR", *days, "-o", path).output
    assert "α is inferred from prices (1)" in output
    assert list(pd.read_csv(path)["contribution_eur_mwh"]) == pytest.approx([20, 2])
    output = call(capsys, bare, "prices", "-o", path).output
    assert "3,900 € on 2 constraints" in output
    assert list(pd.read_csv(path)["congestion_rent_eur"]) == [3000, 900]


def test_mistakes_with_prices_are_named(bare, capsys):
    assert "has no active constraints" in call(capsys, bare, "prices").output
    store(bare, {ACTIVE_CONSTRAINTS: ACTIVE})
    for arguments, cause in (
        (["--between", "BE", "BE"], "two different zones"),
        (["--between", "BE", "NLL"], "Did you mean 'NL'"),
        (["--between", "BE", "NL"], "no PTDF for NL"),
        (["--from", "2025-02-01"], "from 2025-01-15 to 2025-01-15"),
    ):
        called = call(capsys, bare, "prices", *arguments)
        assert (called.status, cause in called.output) == (1, True), called.output
