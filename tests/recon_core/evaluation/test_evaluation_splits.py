import numpy as np
import pandas as pd
import pytest

from recon_core.evaluation.splits import SPLITS, Places
from recon_core.grid.model import Matches
from tests.support.simulated import FIRST_DAY, exact_evidence, tiny_market

PAIR = ["cne_eic", "contingency_key"]


@pytest.fixture(scope="module")
def rows():
    """Two days in both directions, with each line listed by a second TSO, under no EIC."""
    market = tiny_market()
    truth = pd.concat(map(market.truth, market.days))
    return pd.concat([truth, truth.assign(element_key="other" + truth["element_key"])])


@pytest.fixture(scope="module")
def places(rows):
    elements = rows[["element_key"]].assign(branch_id=rows["cne_eic"]).drop_duplicates()
    return Places.of(rows.assign(cne_eic=None), Matches(elements, pd.DataFrame()))


def draw(split, places, seed=0):
    return SPLITS[split].draw(places, np.random.default_rng(seed))


def is_whole(rows, mask, by):
    """Whether the mask takes each group whole or not at all."""
    return (rows.assign(mask=mask).groupby(by)["mask"].nunique() == 1).all()


@pytest.mark.parametrize(
    ("split", "share"),
    [("rows", 0.15), ("hours", 0.05), ("pairs", 0.2), ("gaps", 0.2), ("ahead", 1 / 3)],
)
def test_a_branch_is_hidden_in_both_directions_and_for_both_tsos(rows, places, split, share):
    hidden = draw(split, places).hidden
    assert hidden.mean() == pytest.approx(share, rel=0.15)
    assert is_whole(rows, hidden, [*PAIR, "mtu_utc"])


@pytest.mark.parametrize("split", ["rows", "hours", "pairs", "gaps"])
def test_the_seed_decides(places, split):
    assert (draw(split, places).hidden == draw(split, places).hidden).all()
    assert (draw(split, places).hidden != draw(split, places, seed=1).hidden).any()


def test_the_first_split_keeps_the_papers_thresholds_at_the_papers_size():
    rng = np.random.default_rng(0)
    chance = 2.2 / np.arange(1, 337) ** 0.9 * rng.uniform(0.3, 1.7, (5040, 1))
    hour, pair = np.nonzero(rng.random(chance.shape) < chance)
    hidden = draw(
        "rows", Places(pair, pair, hour, hour // 24, np.arange(len(pair)), pair < 0)
    ).hidden
    assert hidden.mean() == pytest.approx(0.15, abs=1e-3)
    for groups, least in ((pair, 50), (hour, 8)):
        before, after = np.bincount(groups), np.bincount(groups, ~hidden)
        assert (before < least).any()
        assert after[after < before].min() == least


def test_the_second_split_keeps_whole_hours_from_the_calibration(rows, places):
    fold = draw("hours", places)
    is_new = fold.hidden | fold.late
    assert is_whole(rows, is_new, "mtu_utc")
    assert is_new.mean() == pytest.approx(0.2, abs=0.01)
    assert fold.late.sum() == pytest.approx(3 * fold.hidden.sum(), rel=0.01)


def test_pairs_stretches_and_the_last_hours_are_hidden_whole(rows, places):
    assert is_whole(rows, draw("pairs", places).hidden, PAIR)
    stretches = rows.assign(stretch=(rows["mtu_utc"] - rows["mtu_utc"].min()) // pd.Timedelta("8h"))
    assert is_whole(stretches, draw("gaps", places).hidden, ["cne_eic", "stretch"])
    ahead = draw("ahead", places).hidden
    assert rows["mtu_utc"][ahead].min() > rows["mtu_utc"][~ahead].max()


def test_the_presolved_split_hides_the_rest(rows, places):
    assert (draw("presolved", places).hidden == ~rows["presolved"]).all()


def test_unmatched_elements_are_told_apart_by_eic():
    market = tiny_market()
    matches = exact_evidence(market).matches
    unmatched = Matches(matches.elements.assign(branch_id=None), matches.contingencies)
    truth = market.truth(FIRST_DAY)
    assert (Places.of(truth, unmatched).branch == Places.of(truth, matches).branch).all()
