import numpy as np
import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.markets import MARKETS
from recon_core.prices.auction import Auction
from recon_core.prices.summary import notes
from tests.support.domains import HOUR, by_border, by_name, completed_rows

ZONES = ["BE", "FR", "NL", "PL"]
QUARTERS = pd.date_range("2025-11-03T10:00Z", periods=4, freq="15min")
NONE = pd.DataFrame(columns=["mtu_utc", "alpha"])


def active(time=HOUR, scale=1.0):
    """At α = 1, FR is 6 dearer than BE, NL 10 and PL 4."""
    rows = completed_rows(ZONES, {"A": (0.3, 0.1, 0, 0.2, 500), "B": (0, 0.1, 0.1, 0, 100)})
    prices = scale * np.array([40.0, 20.0])
    return rows.assign(mtu_utc=time, cne_eic=None, shadow_price_eur_mw=prices)


def prices(time=HOUR, **values):
    return by_name("zone", "price_eur_mwh", values, time)


def auction(rows=None, alpha=NONE, known=NONE, spreads=NONE):
    return Auction.of(MARKETS["core"], active() if rows is None else rows, alpha, known, spreads)


def test_the_contributions_sum_to_the_second_price_less_the_first():
    alpha = pd.DataFrame({"mtu_utc": [HOUR], "alpha": 0.5})
    rows = auction(alpha=alpha, known=prices(BE=50, NL=71)).spread("BE", "NL").contributions

    assert list(rows["constraint"]) == ["A (direct)", "B (direct)"]
    assert list(rows["contribution_eur_mwh"]) == pytest.approx([24, -4])
    assert list(rows["unexplained_eur_mwh"]) == pytest.approx([1, 1])
    assert set(rows["alpha_source"]) == {"published"}


@pytest.mark.parametrize(
    ("known", "alpha", "source"),
    [
        ({"BE": 50, "FR": 65}, 0.4, "prices"),
        ({"BE": 50, "FR": 56.01}, 1, "prices"),
        ({"BE": 50, "FR": 53}, 1, "prices"),
        ({"BE": 50, "FR": 65, "PL": 400}, 0.4, "prices"),
        ({"BE": 50, "PL": 400}, 1, "assumed"),
        ({"BE": 50, "FR": 45}, 1, "assumed"),
        ({"BE": 50, "FR": 50}, 1, "assumed"),
        ({"BE": 50}, 1, "assumed"),
    ],
)
def test_alpha_follows_from_any_two_prices_but_polands(known, alpha, source):
    spread = auction(known=prices(**known)).spread("BE", "NL")

    (unit,) = spread.units.itertuples()
    assert (unit.alpha, unit.alpha_source) == (pytest.approx(alpha), source)
    assert unit.explained_spread_eur_mwh == pytest.approx(10 / alpha)
    assert ("is taken as 1" in " ".join(notes(spread))) == (source == "assumed")


def test_published_spreads_give_alpha_and_chain_across_borders():
    spreads = by_border("spread_eur_mwh", {("BE", "FR"): 12, ("NL", "BE"): -20})
    (unit,) = auction(spreads=spreads).spread("FR", "NL").units.itertuples()
    assert (unit.alpha, unit.observed_spread_eur_mwh) == pytest.approx((0.5, 8))
    assert unit.unexplained_eur_mwh == pytest.approx(0)


def test_at_an_alpha_of_zero_the_rows_explain_nothing():
    alpha = pd.DataFrame({"mtu_utc": [HOUR], "alpha": 0.0})
    (unit,) = auction(alpha=alpha, known=prices(BE=1, FR=9)).spread("BE", "FR").units.itertuples()
    assert (unit.explained_spread_eur_mwh, unit.unexplained_eur_mwh) == (0, 8)


def test_each_quarter_hour_has_its_own_prices_and_a_quarter_of_the_rent():
    rows = pd.concat([active(QUARTERS[0]), active(QUARTERS[1], scale=2)])
    known = pd.concat(prices(t, BE=0, FR=fr) for t, fr in zip(QUARTERS, [6, 24, 0, 3], strict=True))
    found = auction(rows, known=known)
    units = found.spread("BE", "FR").units

    assert list(units["alpha"][:2]) == pytest.approx([1, 0.5])
    assert list(units["unexplained_eur_mwh"]) == pytest.approx([0, 0, 0, 3])
    assert list(found.rents()["congestion_rent_eur"]) == [120 * 500 / 4, 60 * 100 / 4]
    assert list(found.rents()["active_hours"]) == [0.5, 0.5]


def test_an_hourly_market_is_not_taken_for_quarters_by_its_price_list():
    times = pd.date_range(HOUR, periods=4, freq="15min")
    found = auction(known=pd.concat(prices(time, BE=0, FR=6) for time in times))

    assert list(found.spread("BE", "FR").units["unexplained_eur_mwh"]) == pytest.approx([0])
    assert list(found.rents()["congestion_rent_eur"]) == [40 * 500, 20 * 100]


def test_hourly_means_are_no_quarters_prices():
    means = pd.concat(prices(QUARTERS[0] + pd.Timedelta(hours=h), BE=0, FR=12) for h in (0, 1))
    units = auction(pd.concat(map(active, QUARTERS)), known=means).spread("BE", "FR").units
    assert set(units["alpha_source"]) == {"assumed"}


def test_a_missing_ptdf_is_not_zero():
    rows = active().assign(ptdf_FR=[np.nan, 0.1])
    assert auction(rows).spread("BE", "FR").units["explained_spread_eur_mwh"].isna().all()
    with pytest.raises(ModelError, match="no PTDF for AT"):
        auction().spread("BE", "AT")
