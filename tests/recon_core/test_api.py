import numpy as np
import pandas as pd
import pytest

from recon_core.api import ModelError, fit
from tests.support.simulated import tiny_market

KEY = ["mtu_utc", "cne_name", "direction", "contingency_name"]


@pytest.fixture(scope="module")
def frames():
    """One day of the tiny market, with little more than the columns that are required."""
    market = tiny_market(days=1)
    grid, rows = market.system.grid, market.published
    columns = [*KEY, "cne_eic", "contingency_eics", "is_network", "fref_mw", "fmax_mw", "ram_mw"]
    return {
        "constraints": rows[[*columns, *rows.filter(like="ptdf_")]],
        "buses": grid.buses[["bus_id", "zone"]],
        "branches": grid.branches[
            ["branch_id", "eic", "from_bus", "to_bus", "susceptance_mw_per_rad"]
        ],
    }


@pytest.fixture(scope="module")
def model(frames):
    given = {name: frame.copy() for name, frame in frames.items()}
    fitted = fit(**given)
    assert all(given[name].equals(frame) for name, frame in frames.items())
    return fitted


def test_bare_frames_complete_the_unpublished_rows(model):
    market = tiny_market(days=1)
    rows = model.constraints().merge(market.truth(market.days[0]), on=KEY, suffixes=("", "_true"))
    published, filled_in = (rows[rows["origin"] == o] for o in ("published", "reconstructed"))

    assert len(published) >= market.published["is_network"].sum()
    assert len(filled_in) > len(published)
    exchange = filled_in["ptdf_DE"] - filled_in["ptdf_FR"]
    true_exchange = filled_in["ptdf_DE_true"] - filled_in["ptdf_FR_true"]
    assert (exchange - true_exchange).abs().mean() < 0.2 * true_exchange.abs().mean()
    assert (filled_in["ram_mw"] - filled_in["ram_mw_true"]).abs().mean() < (
        0.5 * filled_in["ram_mw_true"].std()
    )


def test_a_prediction_is_the_completed_row_under_the_querys_index(model):
    wanted = model.constraints().query("origin == 'reconstructed'").iloc[[40, 3]]
    query = wanted[KEY].assign(mtu_utc=wanted["mtu_utc"].dt.strftime("%Y-%m-%d %H:%M"))

    pd.testing.assert_series_equal(model.predict(query)["ram_mw"], wanted["ram_mw"], rtol=1e-6)


def test_the_fitted_parts_are_labelled(model, frames):
    sums = model.gsks().groupby(["window_start_utc", "zone"])["gsk"].sum()
    assert sums.to_numpy() == pytest.approx(1)
    assert list(model.angles().columns) == ["window_start_utc", "branch_id", "angle_rad"]
    assert list(model.susceptances()["branch_id"]) == list(frames["branches"]["branch_id"])


def test_the_nodal_ptdf_conserves_power_under_an_outage(model, frames):
    branches = frames["branches"].set_index("branch_id")
    lost = model.nodal_ptdf(branches.index).abs().max(axis=1).idxmin()
    ptdf = model.nodal_ptdf(branches.index, outage=[lost])

    leaving, entering = (ptdf.groupby(branches[end]).sum() for end in ("from_bus", "to_bus"))
    injections = leaving.sub(entering, fill_value=0).loc[ptdf.columns]
    assert injections.to_numpy()[1:, 1:] == pytest.approx(np.eye(len(ptdf.columns) - 1), abs=1e-9)
    assert not ptdf.loc[lost].any()
    with pytest.raises(ModelError, match="no branch 'nowhere'"):
        model.nodal_ptdf(["nowhere"])


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("constraints", lambda rows: rows.drop(columns="ram_mw"), "constraints lacks ram_mw"),
        ("constraints", lambda rows: rows.assign(ram_mw="much"), "ram_mw must hold numbers"),
        ("constraints", lambda rows: rows.assign(mtu_utc="02/01/2025"), "must hold times"),
        ("constraints", lambda rows: rows.assign(direction="up"), "DIRECT or OPPOSITE"),
        ("constraints", lambda rows: rows.rename(columns=lambda c: c.replace("ptdf", "p")), "HUB"),
        ("buses", lambda buses: buses.iloc[1:], "not in buses"),
        ("branches", lambda branches: branches.iloc[[0, 0]], "twice"),
        ("market", lambda _: "nordic", "no market 'nordic'"),
    ],
)
def test_bad_input_is_named(frames, name, spoil, cause):
    with pytest.raises(ModelError, match=cause):
        fit(**frames | {name: spoil(frames.get(name))})


def _outage(frames, **changes):
    start = frames["constraints"]["mtu_utc"].max() + pd.Timedelta(days=3)
    branch = frames["constraints"].query("is_network")["cne_eic"].iloc[0]
    row = {"eic": branch, "start_utc": start, "end_utc": start + pd.Timedelta(hours=2)}
    return pd.DataFrame([row | changes])


def test_a_listed_outage_empties_its_line_until_its_end(frames, caplog):
    outages = pd.concat([_outage(frames), _outage(frames, eic="no such line")])
    model = fit(**frames, outages=outages)
    assert "1 of the outages name no branch of the grid, and are left out: row 2" in caplog.text
    eic, start, end = outages.iloc[0]
    answers = model.predict(pd.DataFrame({"mtu_utc": [start, end], "cne_eic": eic}))
    during, after = (answers["ptdf_DE"] - answers["ptdf_FR"]).abs()
    assert during < 0.1 * after
    assert "listed" not in set(model.topology()["evidence"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end_utc": pd.Timestamp("2030-01-01")}, "end_utc needs a time with a time zone"),
        ({"end_utc": pd.Timestamp("2020-01-01", tz="UTC")}, "does not end after it starts"),
    ],
)
def test_an_outage_with_unusable_times_is_refused(frames, change, message):
    with pytest.raises(ModelError, match=message):
        fit(**frames, outages=_outage(frames, **change))
