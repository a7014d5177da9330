import re
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import flowrecon
from orchestration.api import UsageError, open_home
from tests.support.homes import copy_of

PAGE = Path(__file__).parents[2] / "docs" / "python-api.md"


def run_examples(heading):
    section = PAGE.read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    names = {}
    for example in re.findall(r"```python\n(.*?)```", section, re.DOTALL):
        exec(example, names)
    return names


def test_the_examples_on_a_home_run_and_leave_it_free(fitted, tmp_path, monkeypatch):
    home = copy_of(fitted, tmp_path / "flowrecon-demo")
    monkeypatch.chdir(tmp_path)
    names = run_examples("Reading a home")

    assert names["gsks"].sum(axis=1).to_numpy() == pytest.approx(1)
    assert names["angles"].size > 0
    assert names["nodal"].shape[0] == 1
    # DuckDB would refuse to write while this process had the file open for reading.
    duckdb.connect(home.warehouse.path).close()


def test_the_example_on_frames_finds_the_stronger_line():
    names = run_examples("Fitting from DataFrames")

    assert names["model"].susceptances()["susceptance_mw_per_rad"].idxmax() == 2
    (answer,) = names["model"].predict(names["unseen"]).itertuples()
    assert answer.ptdf_BE - answer.ptdf_FR == pytest.approx(0.7, abs=0.02)


def test_predictions_are_the_stored_rows_under_the_querys_index(fitted, monkeypatch):
    monkeypatch.setenv("FLOWRECON_HOME", str(fitted.path))
    results = open_home()
    rows = results.constraints().query("is_network").groupby("origin").tail(2).iloc[::-1]
    query = rows[["mtu_utc", "cne_eic", "direction", "contingency_eics"]]
    local = query.assign(mtu_utc=query["mtu_utc"].dt.tz_convert("Europe/Brussels"))

    figures = ["mtu_utc", "ptdf_DE", "ram_mw", "ram_high_mw", "origin"]
    pd.testing.assert_frame_equal(results.predict(local)[figures], rows[figures], rtol=1e-6)


def test_an_outage_takes_out_every_leg_of_a_line(home):
    results = open_home(home.path)
    legs = results.grid().query("kind == 'line'")["branch_id"].iloc[[0, -1]].tolist()
    with home.warehouse.writing() as db:
        db.connection.execute("UPDATE branches SET circuit = 'Y' WHERE branch_id IN (?, ?)", legs)

    assert results.nodal_ptdf(legs).any(axis=1).all()
    assert not results.nodal_ptdf(legs, outage=legs[0]).any(axis=None)


def test_mistakes_are_named(fitted, tmp_path):
    with pytest.raises(UsageError, match="no Flowrecon home"):
        open_home(tmp_path / "absent")
    with pytest.raises(UsageError, match="'13 January' is not a day"):
        open_home(fitted.path).gsks("13 January")
    with pytest.raises(ValueError, match="cne_name"):
        open_home(fitted.path).predict(pd.DataFrame({"mtu_utc": ["2025-01-13T10:00Z"]}))


def test_a_home_with_no_calibration_raises_both_kinds_of_error(imported):
    with pytest.raises(ValueError, match="flowrecon fit") as raised:
        flowrecon.open_home(imported.path).nodal_ptdf()
    assert isinstance(raised.value, RuntimeError), "The first release raised that."


def test_a_clients_frame_is_imported_or_refused_with_its_cause(tmp_path):
    results = flowrecon.open_home(tmp_path / "new", create=True)
    hours = pd.date_range("2025-01-15 10:00", periods=2, freq="h", tz="Europe/Brussels", name="mtu")
    positions = pd.DataFrame(
        {"BE": [-400.0, -380], "DE": [900.0, 800], "FR": [-500.0, -420]}, hours
    )
    changed = results.import_frame(positions, kind="net-positions")
    assert list(changed.values()) == [[hours[0].date()]]
    with pytest.raises(flowrecon.InputError, match="not recognised"):
        results.import_frame(pd.DataFrame({"colour": ["red"]}))


def test_the_fit_takes_frames_in_a_clients_spelling():
    names = run_examples("Fitting from DataFrames")
    spelling = {"mtu_utc": "mtu", "fref_mw": "fref", "fmax_mw": "fmax", "ram_mw": "ram"}
    published, query = (names[name].rename(columns=spelling) for name in ("published", "unseen"))
    model = flowrecon.fit(published, names["buses"], names["branches"], market="core-intraday")
    answers = model.predict(query), names["model"].predict(names["unseen"])
    assert answers[0]["ptdf_BE"].item() == pytest.approx(answers[1]["ptdf_BE"].item())
