import pandas as pd
import pytest

from tests.support.homes import call
from warehouse.tables.daily import COMPLETED_CONSTRAINTS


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
