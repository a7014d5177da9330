import io
import math

import openpyxl
import pytest

from scrapers.errors import InputError
from scrapers.tables import find_table, read_table
from tests.support.parsing import raw, utc


def table(text, required=("a",)):
    return read_table(raw(text), required)


def column(*cells, header="a"):
    return table("\n".join([f"{header};b", *(f"{cell};x" for cell in cells)]), [header])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5", "-2e3", "+7"], [1.5, -2000, 7]),
        (["1,5", "1,234"], [1.5, 1.234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["0.5", "1.234"], [0.5, 1.234]),
        (["1 234,5", "1’234.5", "−3", "'12"], [1234.5, 1234.5, -3, 12]),
        (["1.234.567", "1.234"], [1234567, 1234]),
    ],
)
def test_numbers_in_any_spelling(cells, expected):
    assert column(*cells).numbers("a").tolist() == expected


def test_an_empty_cell_is_not_zero():
    assert all(map(math.isnan, column("", "n/a", "-", "NaN").numbers("a")))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("1,234", "ambiguous"), ("1.234", "ambiguous"), ("inf", "not a number"), ("12 MW", "not a")],
)
def test_a_doubtful_number_names_file_row_and_cause(cell, cause):
    with pytest.raises(InputError, match=f"input.csv, row 3: '{cell}' in column a is {cause}"):
        column("7", cell).numbers("a")


def test_other_columns_settle_the_decimal_mark():
    assert table("a;b\n1.234;0,5\n").numbers("a").tolist() == [1234]


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-01-31T13:00Z", "2025-01-31 14:00+01:00", "2025/01/31 13:00:00", "31.01.2025 13:00"),
        *("31/01/2025 13:00", "1/31/2025 1:00 PM", "31-Jan-25 13:00", "January 31st, 2025 13:00"),
        *("2025-01-31 14:00 CET", "202501311300", "45688.5416666", "1738328400"),
    ],
)
def test_times_in_any_spelling(cell):
    assert column(cell, header="mtu_utc").times("mtu_utc")[0] == utc("2025-01-31 13:00")


def test_a_time_with_no_offset_is_local_unless_the_header_says_utc():
    assert column("2025-07-01 14:00", header="mtu").times("mtu")[0] == utc("2025-07-01 12:00")


def test_one_late_day_tells_day_from_month_for_the_column():
    times = column("01/02/2025", "13/02/2025", header="mtu_utc").times("mtu_utc")
    assert times[0] == utc("2025-02-01")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("01/02/2025 10:00", "does not tell day from month"),
        ("2025-10-26 02:00", "comes twice when the clocks go back"),
        ("2025-03-30 02:00", "skipped when the clocks go forward"),
        ("2025-02-30 10:00", "not in the calendar"),
        ("25-01-13 10:00", "not a time"),
    ],
)
def test_a_doubtful_time_names_file_row_and_cause(cell, cause):
    with pytest.raises(InputError, match=f"input.csv, row 3: '{cell}'.*{cause}"):
        column("2025-01-01 00:00", cell, header="mtu").times("mtu")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n1,5,2\n", "row 3: it has 3 cells, and the header 2"),
        ('a,b\n1,"open\n3,4\n', "row 2: a quotation mark"),
        ("a,b,c\n1,2,3\n4,5", "row 3: the file ends after 2 of the row's 3 cells"),
        ("aa,b\n1,2\n", "has no column a. Is it the one named 'aa'?"),
        ("", "is empty"),
    ],
)
def test_a_broken_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_rows_are_numbered_as_an_editor_shows_them():
    with pytest.raises(InputError, match="row 7: 'x'"):
        table('Title\n\na,b\n1,"two\nlines"\n\nx,3\n').numbers("a")


def test_files_pasted_together_lose_their_second_header():
    assert table("\ufeffa,b\n1,2\n\ufeffa,b\n3,4\n").numbers("a").tolist() == [1, 3]


def test_a_quoted_cell_may_follow_a_blank():
    assert table('a, b\n1, "x"\n').text("b").tolist() == ["x"]


def test_two_different_columns_of_one_name_are_refused():
    with pytest.raises(InputError, match="2 columns named 'a'"):
        table("a,A\n1,2\n").numbers("a")


def test_a_table_that_is_recognised_must_have_its_other_columns():
    assert find_table(raw("x,y\n1,2\n"), ["a"], also=["b"]) is None
    with pytest.raises(InputError, match="has no column b"):
        find_table(raw("a,y\n1,2\n"), ["a"], also=["b"])


@pytest.mark.parametrize(
    ("name", "encoding"), [("Röhrsdorf - Achêne", "cp1252"), ("Křimov - Łagisza", "cp1250")]
)
def test_a_code_page_is_found_and_reported(name, encoding):
    file = raw(f"a\n{name}\n".encode(encoding))
    assert read_table(file, ["a"]).text("a")[0] == name
    assert encoding in file.warnings[0]


def test_a_stray_byte_does_not_spoil_utf8():
    assert table("a\nGyőr - Gönyű\n".encode() + b"Ach\xeane\n").text("a").tolist() == [
        "Győr - Gönyű",
        "Achêne",
    ]


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "a", 1
    book.save(content)
    with pytest.raises(InputError, match="reaches column XFD and row 1,048,576"):
        table(content.getvalue())
