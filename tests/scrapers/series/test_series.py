"""Series as entsoe-py, the platform's site, its File Library and people save them."""

import io

import openpyxl
import pandas as pd
import pytest

from scrapers.errors import InputError
from scrapers.recognise import recognise
from tests.support.parsing import FORMS, case, frame_of, listed, parsed, raw, saved, utc
from tests.support.source_files import document, period, series

A, B = "11WD7TEST1S--A-X", "11WD7TEST1S--B-X"
HOURS = pd.date_range("2025-01-15 10:00", periods=2, freq="h", tz="Europe/Berlin")
INTERVAL = "15.01.2025 10:00 - 15.01.2025 11:00"
UNITS = [
    ("09:00", A, 120, 0),
    ("09:00", B, 300, None),
    ("10:00", A, 0, 90),
    ("10:00", B, 310, None),
]


def output(rows):
    rows = rows.reindex(columns=["mtu_utc", "unit_eic", "output_mw", "consumption_mw"])
    return listed(rows)


def values(content, name="input.csv", **options):
    rows = parsed(content, name, "DE", **options).frames["zonal_series"]
    return listed(rows[rows["mtu_utc"] == utc("2025-01-15 09:00")], "zone", "series", "value")


@pytest.mark.parametrize("form", ["as it is", *FORMS])
def test_unit_output_under_four_header_rows(form):
    content = case("per-plant-four-headers.csv")
    if form != "as it is":
        frame = pd.read_csv(io.BytesIO(content), header=[0, 1, 2, 3], index_col=0)
        content = saved(frame.set_axis(HOURS), form)
    frames = parsed(content, zone="DE").frames
    assert output(frames["unit_output"]) == UNITS
    assert frames["generation_units"]["fuel"].tolist() == ["hydro_pumped", "gas"]


def test_units_without_their_eics_are_refused_with_the_call_that_gives_them():
    frame = pd.DataFrame({("Heide 2", "Fossil Gas", "Actual Aggregated"): [1, 2]}, HOURS)
    with pytest.raises(InputError, match="include_eic=True"):
        parsed(saved(frame, "csv"), zone="DE")


def test_a_long_table_keeps_its_consumption():
    rows = frame_of(case("long-with-consumption.csv"))
    assert output(rows) == [("09:00", A, 120, 0), ("10:00", A, None, 90)]


@pytest.mark.parametrize("backwards", [False, True])
def test_a_german_spreadsheet_over_the_autumn_clock_change(backwards):
    header, *lines = case("german-autumn.csv").splitlines(keepends=True)
    rows = frame_of(header + b"".join(lines[::-1] if backwards else lines), zone="DE")
    assert listed(rows[rows["unit_eic"] == A], "mtu_utc", "output_mw") == [
        *[("23:00", 1210), ("00:00", 1220), ("01:00", 1230), ("02:00", 940)]
    ]
    assert rows.loc[rows["unit_eic"] == B, "output_mw"].tolist() == [410, 420, 430]


@pytest.mark.parametrize(
    "header",
    [
        "DateTime AreaCode GenerationUnitEIC ProductionType ActualGenerationOutput "
        "ActualConsumption",
        "DateTime_(UTC) MapCode GenerationUnitCode GenerationUnitType ActualGenerationOutput(MW) "
        "ActualConsumption(MW)",
    ],
)
def test_the_file_librarys_older_headers_are_in_utc(header):
    area = "10YDE-RWENET---I" if "AreaCode" in header else "DE_Amprion"
    line = f"2025-01-15 09:00:00.000\t{area}\t{A}\tNuclear\t120.00\t0.00\n"
    result = parsed(header.replace(" ", "\t") + "\n" + line)
    assert (output(result.frames["unit_output"]), result.warnings) == (UNITS[:1], ())
    assert result.frames["unit_output"]["zone"].item() == "DE"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("columns", "name", "expected"),
    [
        (["Forecasted Load", "Actual Load"], "x", ["load_day_ahead_mw", "load_mw"]),
        (["Solar", "Fossil Gas"], "x", ["solar_mw"]),
        (["Wind Onshore"], "forecast", ["wind_onshore_day_ahead_mw"]),
        ([("Solar", "Actual Aggregated"), ("Solar", "Actual Consumption")], "x", ["solar_mw"]),
        (["0"], "prices_de", ["price_eur_mwh"]),
        (["0"], "net_position", ["net_position_day_ahead_mw"]),
    ],
)
def test_entsoe_pys_zonal_frames(form, columns, name, expected):
    frame = pd.DataFrame({column: [n + 5.0, 9.0] for n, column in enumerate(columns)}, HOURS)
    found = values(saved(frame, form), name)
    assert found == [("DE", series, n + 5) for n, series in enumerate(expected)]


def test_a_forecast_is_never_guessed_to_be_realised():
    content = saved(pd.DataFrame({"Solar": [5, 9]}, HOURS), "csv")
    with pytest.raises(InputError, match="--kind actual or --kind forecast"):
        values(content)
    with pytest.raises(InputError, match="--kind actual or --kind forecast"):
        values(content, "intraday_forecast.csv")
    assert values(content, kind="actual") == [("DE", "solar_mw", 5)]


def test_the_sites_load_is_an_hourly_mean():
    rows = frame_of(case("load-site-export.csv"))
    assert listed(rows) == [
        ("23:00", "DE", "load_day_ahead_mw", 51150),
        ("23:00", "DE", "load_mw", 50150),
    ]


@pytest.mark.parametrize(
    ("header", "line", "name", "expected"),
    [
        ("Time (CET/CEST),Actual Total Load [MW] - BZN|FR", "5", "x", ("FR", "load_mw")),
        ("Time (CET),Actual Total Load [MW] - Germany (DE)", "5", "x", ("DE", "load_mw")),
        (
            "MTU (CET/CEST),Day-ahead Price [EUR/MWh],Currency,BZN|BE",
            "5,EUR,",
            "x",
            ("BE", "price_eur_mwh"),
        ),
        (
            "MTU,Area,Solar  - Actual Aggregated [MW],Waste  - Actual Aggregated [MW]",
            "BZN|NL,5,7",
            "x",
            ("NL", "solar_mw"),
        ),
        (
            "MTU (CET/CEST),Generation - Solar  [MW] Day Ahead/ BZN|NL",
            "5",
            "x",
            ("NL", "solar_day_ahead_mw"),
        ),
        (
            "MTU (CET/CEST),Area,Production Type,Generation (MW)",
            "Poland (PL),Solar,5",
            "x",
            ("PL", "solar_mw"),
        ),
        (
            "MTU (CET/CEST),Area,Day-ahead (MW),Intraday (MW)",
            "BZN|BE,5,7",
            "GUI_WIND_SOLAR_GENERATION_FORECAST_ONSHORE_1.csv",
            ("BE", "wind_onshore_day_ahead_mw"),
        ),
    ],
)
def test_the_sites_older_and_newer_exports(header, line, name, expected):
    text = f"{header}\n{INTERVAL},{line}\n"
    assert (values(text, name), parsed(text, name).warnings) == ([(*expected, 5)], ())


def test_the_file_library_lists_a_zone_and_its_country_and_the_zone_counts():
    header = "DateTime\tResolutionCode\tAreaCode\tAreaTypeCode\tTotalLoadValue\n"
    areas = {"10Y1001A1001A82H\tBZN": 5, "10Y1001A1001A83F\tCTY": 4}
    lines = [f"2025-01-15 09:00:00.000\tPT60M\t{area}\t{mw}\n" for area, mw in areas.items()]
    assert values(header + "".join(lines), "ActualTotalLoad_6.1.A.csv") == [("DE", "load_mw", 5)]


def test_germany_as_a_country_is_its_zone():
    rows = frame_of(case("load-germany-as-country.xml"))
    assert listed(rows) == [("00:00", "DE", "load_mw", 41000), ("01:00", "DE", "load_mw", 42000)]


def test_the_sites_prices_keep_their_quarter_hours_over_both_clock_changes():
    lines = [
        "30/03/2025 02:00:00 - 30/03/2025 02:15:00,BZN|AT,Sequence 1,",
        "26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET),BZN|AT,Sequence 1,13",
        "26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET),BZN|AT,Sequence 1,20",
        "26/10/2025 02:15:00 (CET) - 26/10/2025 02:30:00 (CET),BZN|AT,Sequence 1,21",
        "26/10/2025 02:15:00 (CET) - 26/10/2025 02:30:00 (CET),BZN|AT,Sequence 2,99",
    ]
    result = parsed("\n".join(["MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh)", *lines]))
    prices = listed(result.frames["day_ahead_prices"], "mtu_utc", "price_eur_mwh")
    assert prices == [("00:45", 13), ("01:00", 20), ("01:15", 21)]
    assert "another auction" in result.warnings[0]


def test_a44_keeps_its_quarter_hours():
    points = period("2025-11-01 05:00Z", {1: 10, 3: 30}, 15, 4, "price.amount")
    frames = parsed(document("A44", series({"in_Domain.mRID": "10YBE----------2"}, points))).frames
    assert frames["day_ahead_prices"]["price_eur_mwh"].tolist() == [10, 10, 30, 30]
    assert frames["zonal_series"]["value"].tolist() == [20]


def test_a_table_with_an_issue_time_holds_forecasts():
    header = "mtu_utc,zone,issued_utc,load_mw,wind_onshore_mw,wind_offshore_mw\n"
    lines = [f"2025-01-15 09:00,DE,2025-01-{day} 06:00,{day},3,4\n" for day in (13, 14)]
    frames = parsed(header + "".join(lines)).frames
    assert list(frames) == ["zonal_forecasts"]
    assert listed(frames["zonal_forecasts"], "series", "issued_utc", "value") == [
        *[("load_mw", utc(f"2025-01-{day} 06:00"), day) for day in (13, 14)],
        *[("wind_mw", utc(f"2025-01-{day} 06:00"), 7) for day in (13, 14)],
    ]
    with pytest.raises(InputError, match="issued_utc if they are UTC, or issued_local"):
        parsed(header.replace("issued_utc", "issued") + "".join(lines))


def test_no_name_in_another_unit_is_suggested():
    result = parsed("mtu_utc,zone,load_mw,wind_gw\n2025-01-15 09:00,DE,5,3\n")
    assert result.warnings == ("input.csv: the column 'wind_gw' is not read.",)


def test_an_outage_table_of_ones_own():
    text = "name,start_local,end_local,status\nA - B 1,2025-07-01 08:00,2025-07-02 17:00,{}\n"
    (row,) = frame_of(text.format("Active")).to_dict("records")
    assert (row["start_utc"], row["end_utc"]) == (utc("2025-07-01 06:00"), utc("2025-07-02 15:00"))
    assert (row["name"], row["revision"], row["is_cancelled"]) == ("A - B 1", 1, False)
    (again,) = frame_of(text.format("Cancelled")).to_dict("records")
    assert (again["outage_id"], again["is_cancelled"]) == (row["outage_id"], True)
    assert "read as UTC" in parsed(text.format("").replace("_local", "")).warnings[0]
    assert frame_of(text.format("").replace("2025-07-02 17:00", ""))["end_utc"].item() == utc(
        "2100"
    )
    with pytest.raises(InputError, match="row 2: the outage ends before it starts"):
        parsed(text.format("").replace("07-02", "06-02"))


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=1+1"])
def test_an_error_cell_is_named(cell):
    rows = [["mtu_utc", "zone", "load_mw"], ["2025-01-15 08:00", "DE", 5]]
    result = parsed(workbook(Load=[*rows, ["2025-01-15 09:00", "DE", cell]]))
    assert result.frames["zonal_series"]["value"].tolist() == [5]
    assert "in row 3 of column load_mw is no number" in result.warnings[0]
    with pytest.raises(InputError, match=r"row 3: .* in column zone is a spreadsheet's error"):
        parsed(workbook(Load=[*rows, ["2025-01-15 09:00", cell, 6]]), zone="DE")


def test_every_sheet_is_read_or_named():
    def load(zone):
        return [["mtu_utc", "zone", "load_mw"], ["2025-01-15 08:00", zone, 5]]

    *read, last = recognise(raw(workbook(DE=load("DE"), FR=load("FR"), Notes=[["Some words"]])))
    assert [part.frames["zonal_series"]["zone"].item() for part in read] == ["DE", "FR"]
    assert "sheet Notes is not recognised" in last.warnings[0]


def test_a_shifters_two_angle_steps_give_the_larger():
    result = parsed(case("grid.xlsx"))
    shifters = result.frames["static_grid_transformers"].set_index("name")
    assert (shifters["angle_regulation_pct"]["PST Birkau"], result.warnings) == (1.25, ())
