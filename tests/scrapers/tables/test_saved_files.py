"""Properties: however a table is saved it reads the same, and damage is never a crash."""

import csv
import gzip
import io
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scrapers.errors import InputError
from scrapers.jao.writer import write_domain
from scrapers.query import read_query
from scrapers.recognise import recognise
from scrapers.unpack import pack, unpack
from tests.support import source_files
from tests.support.parsing import frame_of, raw

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=20)
EARLY, LATE = datetime.fromisoformat("2025-01-13 22:00"), datetime.fromisoformat("2025-01-14 05:00")
UNIT = "11WD7TEST1S--A-X"
TABLES = {
    "domain": {
        "DateTimeUtc": [EARLY, LATE],
        "Tso": ["Alpha", "Beta"],
        "CneName": ["Röhrau - Achêne 1", 'Süd; "neu", 2'],
        "Direction": ["DIRECT", "OPPOSITE"],
        "ContName": ["N-1 Nord", None],
        "ContBranchEic1": ["10T-AA-BB-00001X", None],
        "Ram": [1234.0, 87.5],
        "Amr": [0.0, 12.0],
        "Ptdf_DE": [0.125, -0.00031],
        "Ptdf_FR": [1.125, 0.5],
    },
    "query": {
        "mtu_utc": [EARLY, LATE],
        "cne_name": ["Röhrau - Achêne 1", None],
        "cne_eic": [None, "10T-AA-BB-00002X"],
        "contingency_eics": ["10T-AA-BB-00001X 10T-AA-BB-00003X", None],
    },
    "units": {"mtu_utc": [EARLY, LATE], UNIT: [1234.5, None], "11WD7TEST1S--B-X": [0.0, 7.125]},
    "zonal": {"mtu_utc": [EARLY, LATE], "load_mw": [42976.0, 41562.0], "solar_mw": [0.25, 3.0]},
    "library": {
        "DateTime(UTC)": [EARLY, LATE],
        "AreaCode": ["10YNL----------L"] * 2,
        "GenerationUnitCode": [UNIT] * 2,
        "ActualGenerationOutput[MW]": [1400.25, 0.0],
    },
    "cwe": {
        "DeliveryDate": [EARLY.replace(hour=0)] * 2,
        "Period": [1, 24],
        "CriticalBranchName": ["[BE-FR] ACHÊNE - NORD 380.19 [OPP] [BE]"] * 2,
        "RemainingAvailableMargin": [410.0, 1200.5],
        "BiddingArea_Shortname": ["BE", "BE"],
        "Factor": [0.25, -0.125],
    },
}
STYLES = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "marks": st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,"]),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "padding": st.sampled_from(["", " "]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "dates": st.sampled_from(["%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"]),
        "order": st.randoms(use_true_random=True),
        "title": st.booleans(),
        "extra_column": st.booleans(),
        "empty_rows": st.booleans(),
        "container": st.sampled_from(["text", "text", "zip", "gzip", "xlsx"]),
    }
)


def read(kind, content):
    if kind == "query":
        return read_query(*unpack(raw(content)))
    return frame_of(content, zone="DE")


def clean(kind):
    return pd.DataFrame(TABLES[kind]).to_csv(index=False).encode()


def saved(columns, style):
    columns = list((columns | ({"Note": ["a", "b"]} if style["extra_column"] else {})).items())
    style["order"].shuffle(columns)
    header = [style["case"](name) for name, _ in columns]
    rows = [header, *map(list, zip(*(cells for _, cells in columns), strict=True))]
    if style["empty_rows"]:
        rows = [*rows[:2], [], [None] * len(header), *rows[2:], []]
    if style["title"]:
        rows = [["Saved on Monday, for the desk"], [], *rows]
    if style["container"] == "xlsx":
        return workbook(rows)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=style["marks"][0], lineterminator=style["line_end"])
    writer.writerows([spelled(cell, style) for cell in row] for row in rows)
    content = text.getvalue().encode(style["encoding"])
    packings = {"zip": pack({"folder/table.csv": content}), "gzip": gzip.compress(content)}
    return packings.get(style["container"], content)


def spelled(cell, style):
    if isinstance(cell, datetime):
        cell = cell.strftime(style["dates"])
    elif isinstance(cell, float):
        cell = str(cell).replace(".", style["marks"][1])
    return f"{style['padding']}{'' if cell is None else cell}{style['padding']}"


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_however_it_is_saved(kind):
    expected = read(kind, clean(kind))
    assert len(expected) >= 2

    @SEEDED
    @given(STYLES)
    def reads_the_same(style):
        pd.testing.assert_frame_equal(read(kind, saved(TABLES[kind], style)), expected)

    reads_the_same()


def samples():
    rows = read("domain", clean("domain"))
    fields = source_files.unit_fields("10YNL----------L", UNIT)
    series = source_files.series(fields, source_files.period("2025-01-13 23:00Z", [5, 6]))
    return {
        "json": write_domain(rows),
        "csv": clean("domain"),
        "cwe": source_files.cwe_table(rows),
        "xml": source_files.document("A73", series),
        "zip": pack({"zonal.csv": clean("zonal")}),
        "xlsx": workbook([["mtu_utc", "load_mw"], [EARLY, 5]]),
    }


@pytest.mark.parametrize("kind", ["json", "csv", "cwe", "xml", "zip", "xlsx"])
def test_a_damaged_file_is_read_or_refused_by_name(kind):
    sample = samples()[kind]
    scraps = st.sampled_from([b"", b'"', b"{", b"[]", b"-", b"\n", b";", b"<", b"\x00", b"9e999"])

    @settings(SEEDED, max_examples=40)
    @given(st.randoms(use_true_random=True), scraps)
    def never_crashes(chance, scrap):
        start = chance.randrange(len(sample))
        damaged = sample[:start] + scrap + sample[start + chance.choice([0, 1, 9, 10**6]) :]
        try:
            parts = list(recognise(raw(damaged, "damaged"), "DE"))
        except InputError as error:
            assert str(error).startswith("damaged")
        else:
            assert all(part.kind for part in parts)

    never_crashes()


@pytest.mark.parametrize("kind", ["json", "xml", "zip", "xlsx"])
def test_a_cut_off_file_is_never_read_in_part(kind):
    sample = samples()[kind]
    for end in range(1, len(sample), len(sample) // 15):
        with pytest.raises(InputError):
            list(recognise(raw(sample[:end]), "DE"))
