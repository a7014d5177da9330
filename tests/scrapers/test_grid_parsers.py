import csv
import io

import pandas as pd
import pytest
import xlsxwriter

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.gridkit import parser as gridkit
from scrapers.jrc import parser as jrc
from scrapers.jrc.writer import register_bytes
from scrapers.scigrid import parser as scigrid
from scrapers.static_grid import map as grid_map
from scrapers.static_grid import workbook
from scrapers.static_grid.writer import map_bytes, workbook_bytes
from tests.support.grids import eic, sources, transformer

FRAMES = sources(transformers=[transformer("=TR <Aarden> 1", code=21, comment="two\nlines")])
HEADER = ["NE_name", "EIC_Code", "TSO", "Full_name", "Full_name", "Voltage_level(kV)"]
SHEET = [
    ["", "", "", "Substation_1", "Substation_2", "", "Electrical Parameters"],
    [*HEADER, "Reactance_X(\u2126)"],
    ["A - B", eic(1), "ELIA", "A", "B", 380, 1.5],
    ["B - C", "N.A.", "ELIA", "B", "C", 220, 2.5],
]
BUSES = (
    "bus_id,station_id,voltage,dc,symbol,under_construction,tags,x,y\n"
    '1,3,380,f,Substation,f,\'"TSO"=>"", "country"=>"CH", "name_eng"=>"L\'\'Alpe, Ost"\',8.1,47.5\n'
    "2,4,,t,joint,f,,8.2,47.6\n"
)
LINKS = (
    "l_id,v_id_1,v_id_2,voltage,cables,wires,frequency,name,length_m,x_ohmkm,i_th_max_a\n"
    "7,1,2,220000,3;6,2,50,'Nord, alt',43000,0.32,1.3\n"
)


def book(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as made:
        for title, rows in sheets.items():
            sheet = made.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return RawFile("grid.xlsx", content.getvalue())


def lines_of(file):
    return workbook.parse(file).frames["static_grid_lines"]


def text(content, name="file.csv"):
    return RawFile(name, content.encode())


def test_the_workbook_and_the_map_read_back_as_they_were_written():
    content = workbook_bytes(FRAMES["static_grid_lines"], FRAMES["static_grid_transformers"])
    parsed = workbook.parse(RawFile("grid.xlsx", content)).frames
    parsed |= grid_map.parse(RawFile("map.html", map_bytes(FRAMES["static_grid_map"]))).frames
    for name, frame in FRAMES.items():
        plain = frame.assign(name=frame["name"].str.replace("–", "-"))
        pd.testing.assert_frame_equal(parsed[name][frame.columns], plain)


@pytest.mark.parametrize(
    "rows",
    [
        [["Core Static Grid Model"], [], *SHEET],
        [row[::-1] for row in SHEET],
        SHEET[1:],
        [
            ["Name", "EIC", "tso", "Substation 1", "Substation 2", "Voltage level", "Reactance"],
            *SHEET[2:],
        ],
        [
            [*row[:4], extra, *row[4:]]
            for row, extra in zip(SHEET, ["", "Short_name", "a", "b"], strict=True)
        ],
    ],
    ids=["title", "reversed", "one header row", "other spellings", "short names"],
)
def test_another_releases_layout_gives_the_same_lines(rows):
    pd.testing.assert_frame_equal(lines_of(book(Lines=rows)), lines_of(book(Lines=SHEET)))


def test_sheets_are_known_by_their_columns_and_tie_lines_by_their_title():
    change_log = [["Date", "TSO", "Full name", "EIC"], ["2025", "ELIA", "A - B", eic(1)]]
    lines = lines_of(book(**{"Change Log": change_log, "AC lines": SHEET, "Tie-Lines": SHEET}))
    assert lines["is_tie_line"].tolist() == [False, False, True, True]
    assert lines["eic"].tolist()[:2] == [eic(1), None]


def test_a_sheet_saved_as_text_reads_the_same():
    saved = "\r\n".join(";".join(str(cell).replace(".5", ",5") for cell in row) for row in SHEET)
    pd.testing.assert_frame_equal(lines_of(text(saved, "Lines.csv")), lines_of(book(Lines=SHEET)))


def test_words_for_a_number_are_a_warning_in_one_row_and_an_error_in_all():
    file = book(Lines=[*SHEET, [*SHEET[2][:-1], "tbd"]])
    workbook.parse(file)
    assert "'tbd' in row 5 of column Reactance" in file.warnings[0]
    with pytest.raises(InputError, match="sheet Lines, row 3: 'tbd'"):
        workbook.parse(book(Lines=[*SHEET[:2], [*SHEET[2][:-1], "tbd"]]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [([row[:-1] for row in SHEET], "no column Reactance"), (SHEET[:2], "lists no branch")],
)
def test_an_unusable_workbook_is_refused(rows, message):
    with pytest.raises(InputError, match=f"grid.xlsx.*{message}"):
        workbook.parse(book(Lines=rows))


def test_a_sheet_that_cannot_be_read_is_not_passed_over():
    with pytest.raises(InputError, match="no column TSO"):
        workbook.parse(book(Lines=[[*row[:2], *row[3:]] for row in SHEET], Tielines=SHEET))


def test_a_map_that_is_cut_off_is_refused():
    with pytest.raises(InputError, match="cut off"):
        grid_map.parse(RawFile("map.html", map_bytes(FRAMES["static_grid_map"])[:-200]))


def test_gridkits_buses_read_the_same_after_a_spreadsheet_has_saved_them():
    buses = gridkit.parse(text(BUSES)).frames["gridkit_buses"]
    assert buses.iloc[0].tolist() == ["named", "1", "3", "L'Alpe, Ost", "CH", 380, False, 47.5, 8.1]
    saved = io.StringIO()
    csv.writer(saved, delimiter=";").writerows(csv.reader(io.StringIO(BUSES), quotechar="'"))
    pd.testing.assert_frame_equal(
        gridkit.parse(text(saved.getvalue())).frames["gridkit_buses"], buses
    )


def test_scigrids_units_are_converted():
    link = scigrid.parse(text(LINKS)).frames["scigrid_links"].iloc[0]
    assert (link.voltage_kv, link.length_km, link.imax_a) == (220, 43, 1300)
    assert pd.isna(link.cables)


def test_the_register_reads_back_and_a_place_off_the_globe_is_refused():
    unit = {"unit_eic": "U", "plant_eic": "P", "unit_name": "Ü 1", "plant_name": "Ü"}
    unit |= {"country": "CZ", "fuel": "lignite", "capacity_mw": 200.0, "lat": 50.1, "lon": 14.2}
    units = pd.DataFrame([unit | {"status": "COMMISSIONED", "year_decommissioned": 2030.0}])
    parsed = jrc.parse(RawFile("units.csv", register_bytes(units)))
    pd.testing.assert_frame_equal(parsed.frames["register_units"], units)
    with pytest.raises(InputError, match="row 2: lat"):
        jrc.parse(RawFile("units.csv", register_bytes(units.assign(lat=501.0))))


@pytest.mark.parametrize("parser", [workbook, grid_map, gridkit, scigrid, jrc])
def test_another_file_is_passed_over(parser):
    assert parser.parse(text("time,value\n1,2\n")) is None
    assert parser.parse(book(Sheet=[["time", "value"]])) is None
