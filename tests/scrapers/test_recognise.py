import pytest

from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.recognise import recognise
from scrapers.unpack import list_files, pack
from tests.support.parsing import parsed, raw
from warehouse.tables import all_tables

ZONAL = b"mtu_utc,zone,load_mw\n2025-01-01T00:00Z,DE,5\n"


def test_content_decides_and_not_the_name():
    assert parsed(ZONAL, "final_domain.json").kind == "zonal series"


@pytest.mark.parametrize("name", ["README.md", "licence.txt", "x/JRC_OPEN_LINKAGES.csv"])
def test_what_lies_beside_data_is_passed_over(name):
    assert list(recognise(raw("some words", name))) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"<!DOCTYPE html><html>503</html>", "is a web page"),
        (b"mtu_utc,cne_name\n2025-01-01T00:00Z,A - B\n", "is a query"),
        (b"x,y\n1,2\n", "is not recognised"),
        (bytes(range(256)), "is not recognised"),
        (b"hour,load_mw\n2025-01-01 00:00,5\n", "has no column mtu_utc"),
        (
            b"CneName;Ram;Ptdf_DE\nA - B;5;0.1\n",
            "has no column mtu_utc.* mtu_local if they are Brussels",
        ),
    ],
)
def test_an_unknown_file_is_named_with_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^odd {cause}"):
        parsed(content, "odd")


def test_an_unknown_member_beside_known_ones_is_a_warning():
    parts = list(recognise(raw(pack({"a.csv": ZONAL, "notes.txt": b"words"}), "in.zip")))
    assert len(parts[0].frames["zonal_series"]) == 1
    assert parts[-1].warnings[0].startswith("in.zip/notes.txt is not recognised")


def test_a_bad_member_is_an_error():
    members = {"a.csv": ZONAL, "b.csv": ZONAL.replace(b",5", b",five")}
    with pytest.raises(InputError, match=r"in\.zip/b\.csv, row 2: 'five'"):
        list(recognise(raw(pack(members), "in.zip")))


def test_a_table_with_no_rows_says_so():
    assert "no rows" in parsed(b"mtu_utc,zone,load_mw\n").warnings[0]


@pytest.mark.real_data
def test_every_real_grid_file_goes_to_its_table(real_data):
    folders = [real_data / name for name in ("core-grid", "outside-grid", "cwe-grid", "plants")]
    parts = [part for path in list_files(folders) for part in recognise(read_file(path))]
    filled = {name for part in parts for name, frame in part.frames.items() if len(frame)}
    kinds = ("static_grid", "gridkit", "scigrid", "register")
    assert filled == {name for name in all_tables() if name.startswith(kinds)}
