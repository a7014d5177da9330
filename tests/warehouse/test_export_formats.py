import csv
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from warehouse.export import formats
from warehouse.export.destination import ExportError, whole_folder
from warehouse.export.formats import write_table

FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", "  =1+1", "\t1", "{=1+1}", "https://example.org"]
ROWS = pd.DataFrame(
    {
        # The two hours that Brussels calls 02:00.
        "mtu_utc": pd.to_datetime(["2025-10-26T00:00Z", "2025-10-26T01:00Z"]),
        "delivery_date": [date(2025, 10, 26)] * 2,
        "cne_name": ['Dürnrohr - "Slavětice", 437', None],
        "ram_mw": [-12.25, np.nan],
        "is_network": [True, False],
    }
)
READERS = {
    "rows.csv": pd.read_csv,
    "rows.CSV.gz": pd.read_csv,
    "rows.parquet": pd.read_parquet,
    "rows.xlsx": pd.read_excel,
}


@pytest.mark.parametrize("name", READERS)
def test_each_format_reads_back(tmp_path, name):
    local = ROWS.assign(mtu_utc=ROWS["mtu_utc"].dt.tz_convert("Europe/Brussels"))
    assert write_table(tmp_path / "new" / name, local) == 2

    read = READERS[name](tmp_path / "new" / name)
    assert list(read.columns) == list(ROWS.columns)
    assert list(pd.to_datetime(read["mtu_utc"], utc=True)) == list(ROWS["mtu_utc"])
    assert read.iloc[0, 2:].tolist() == ROWS.iloc[0, 2:].tolist()
    assert read.loc[1, ["cne_name", "ram_mw"]].isna().all()
    assert [path.name for path in (tmp_path / "new").iterdir()] == [name]


@pytest.mark.parametrize("name", READERS)
def test_a_table_with_no_rows_keeps_its_header(tmp_path, name):
    assert write_table(tmp_path / name, ROWS.iloc[:0]) == 0
    assert list(READERS[name](tmp_path / name).columns) == list(ROWS.columns)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_text_cannot_start_a_formula(tmp_path, dtype):
    names = pd.Series([*FORMULAS[:6], "A - B"], dtype=dtype)
    write_table(tmp_path / "rows.csv", pd.DataFrame({"=name": names, "ram_mw": -1.5}))

    header, *rows = csv.reader((tmp_path / "rows.csv").read_text().splitlines())
    assert header == ["'=name", "ram_mw"]
    assert [name for name, _ in rows] == [*(f"'{text}" for text in FORMULAS[:6]), "A - B"]
    assert {ram for _, ram in rows} == {"-1.5"}


def test_workbook_text_stays_text_and_times_are_dates(tmp_path):
    rows = pd.DataFrame({"=name": FORMULAS, "mtu_utc": ROWS["mtu_utc"][0]})
    write_table(tmp_path / "rows.xlsx", rows)

    sheet = openpyxl.load_workbook(tmp_path / "rows.xlsx").active
    assert [cell.value for cell in sheet["A"]] == ["=name", *FORMULAS]
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    assert sheet["B2"].value == datetime.fromisoformat("2025-10-26T00:00")


@pytest.mark.parametrize("name", READERS)
def test_an_interrupted_write_leaves_the_old_file(tmp_path, name):
    batch = pa.RecordBatch.from_pandas(ROWS)

    def interrupted():
        yield batch
        raise KeyboardInterrupt

    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(tmp_path / name, pa.RecordBatchReader.from_batches(batch.schema, interrupted()))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_too_many_rows_for_a_worksheet_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "WORKSHEET_ROW_LIMIT", 1)
    with pytest.raises(ExportError, match=r"\.parquet or \.csv"):
        write_table(tmp_path / "rows.xlsx", ROWS)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"),
    [("rows.xls", "End it in"), ("folder.csv", "is a folder"), ("file/rows.csv", "Cannot write")],
)
def test_a_bad_destination_is_named(tmp_path, name, cause):
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(ExportError, match=cause) as raised:
        write_table(tmp_path / name, ROWS)
    assert name in str(raised.value)


def test_a_folder_is_replaced_only_if_it_holds_nothing_else(tmp_path):
    def write(text):
        with whole_folder(tmp_path / "grid") as draft:
            (draft / "buses.csv").write_text(text)

    write("first")
    write("second")
    (tmp_path / "grid" / "notes.txt").write_text("mine")
    with pytest.raises(ExportError, match=r"notes\.txt"):
        write("third")
    assert (tmp_path / "grid" / "buses.csv").read_text() == "second"
    assert [path.name for path in tmp_path.iterdir()] == ["grid"]
