import shutil
from unittest.mock import patch

import pandas as pd
import pytest

from orchestration.home.folder import Home
from orchestration.queries import prediction
from tests.support.homes import call, new_home
from tests.support.parsing import CASES
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.grid import BUSES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS


def predict(capsys, home, query, tmp_path):
    query.to_csv(tmp_path / "query.csv", index=False)
    called = call(capsys, home, "predict", tmp_path / "query.csv", "-o", tmp_path / "out.csv")
    assert called.status == 0, called.output
    return pd.read_csv(tmp_path / "out.csv"), called.output


def test_the_answers_are_the_completed_rows_in_the_querys_order(fitted, tmp_path, capsys):
    rows = fitted.warehouse.read(COMPLETED_CONSTRAINTS).sample(200, random_state=0)
    query = rows.loc[:, "mtu_utc":"contingency_eics"].drop(
        columns=["element_key", "contingency_key"]
    )
    answers, _ = predict(capsys, fitted, query, tmp_path)
    assert answers["origin"].tolist() == rows["origin"].tolist()
    for column in ("ptdf_BE", "fref_mw", "ram_mw", "ram_low_mw", "ram_high_mw"):
        assert answers[column].tolist() == pytest.approx(
            rows[column].tolist(), abs=1e-6, nan_ok=True
        )


def test_a_time_and_a_name_are_enough_and_a_mistyped_name_gets_a_suggestion(
    fitted, tmp_path, capsys
):
    row = fitted.warehouse.read(COMPLETED_CONSTRAINTS, origin="reconstructed").iloc[0]
    mistyped = "Q" + row["cne_name"].replace(" - ", "")[2:]
    query = pd.DataFrame(
        {"mtu_utc": ["2031-01-01T10:00Z", row["mtu_utc"]], "cne_name": [row["cne_name"], mistyped]}
    )
    answers, output = predict(capsys, fitted, query, tmp_path)
    assert answers["origin"].tolist() == ["extrapolated", "unknown"]
    assert answers["ram_mw"].notna().all()
    assert "Warning: Nothing is known of 1 of the rows" in output
    assert f"Did you mean '{row['cne_name']}'?" in output


def test_a_home_that_was_never_fitted_says_so(imported, tmp_path, capsys):
    (tmp_path / "query.csv").write_text("mtu_utc,cne_name\n2025-01-01T10:00Z,Line\n")
    called = call(capsys, imported, "predict", tmp_path / "query.csv", "-o", tmp_path / "out.csv")
    assert called.status == 1
    assert "Run `flowrecon fit` first" in called.output
    assert not (tmp_path / "out.csv").exists()


def test_a_day_is_prepared_once_until_the_home_changes(fitted, tmp_path):
    shutil.copytree(fitted.path, tmp_path / "home")
    home = Home.open(tmp_path / "home")
    rows = home.warehouse.read(PUBLISHED_CONSTRAINTS, is_network=True).drop(columns="delivery_date")
    row = rows.iloc[[0]]
    query = row[["mtu_utc", "tso", "cne_name", "direction", "contingency_name"]]
    with patch.object(prediction, "evidence_of_days", wraps=prediction.evidence_of_days) as load:
        first, second = (prediction.predict_rows(home, query) for _ in range(2))
        pd.testing.assert_frame_equal(first, second)
        assert load.call_count == 1
        with home.warehouse.writing() as db:
            db.merge(PUBLISHED_CONSTRAINTS, row.assign(ram_mw=row["ram_mw"] + 7))
        assert prediction.predict_rows(home, query)["ram_mw"].item() == first["ram_mw"].item() + 7


def test_a_day_that_is_not_stored_has_the_grid_of_its_own_date(fitted, tmp_path):
    shutil.copytree(fitted.path, tmp_path / "home")
    home = Home.open(tmp_path / "home")
    station, other = home.warehouse.read(BUSES, zone="FR", voltage_kv=380)["station"].unique()[:2]
    (home.corrections / "branches.csv").write_text(
        "action,branch,from_station,to_station,voltage_kv,valid_from\n"
        f"add,Planned link 9,FR:{station},FR:{other},380,2031-01-01\n"
    )
    times = pd.to_datetime(["2030-12-31T10:00Z", "2031-01-01T10:00Z"])
    query = pd.DataFrame({"mtu_utc": times, "cne_name": "Planned link 9"})
    assert prediction.predict_rows(home, query)["origin"].tolist() == ["unknown", "extrapolated"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        (
            "api-domain.json",
            {
                "query-cont-name.csv": [600, 500],
                "query.parquet": [600, 500],
                "snake-case-domain.csv": [700, 600, 500, 701, 601, 501],
            },
        ),
        ("jao-na.json", {"query-name-only.csv": [650]}),
    ],
)
def test_a_query_in_a_clients_own_columns_finds_what_was_published(
    tmp_path, capsys, domain, expected
):
    home = new_home(tmp_path / "home")
    assert call(capsys, home, "import", CASES / "grid.xlsx", CASES / domain).status == 0
    assert call(capsys, home, "fit").status == 0
    for query, ram_mw in expected.items():
        call(capsys, home, "predict", CASES / query, "-o", tmp_path / f"{query}.csv")
        answers = pd.read_csv(tmp_path / f"{query}.csv")
        assert (answers["ram_mw"].tolist(), set(answers["origin"])) == (ram_mw, {"published"})
