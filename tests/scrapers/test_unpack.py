import gzip
import io
import tarfile

import pytest

from scrapers import limits
from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.recognise import recognise
from scrapers.unpack import list_files, pack, read_single, unpack
from tests.support.parsing import raw

ZONAL = b"mtu_utc,zone,load_mw\n2025-01-01T00:00Z,DE,5\n"


def names(content):
    return [member.name for member in unpack(raw(content, "in.zip"))]


def test_archives_nest_and_lose_their_documentation():
    members = {
        "b/inner.zip": pack({"a.csv.gz": gzip.compress(ZONAL)}),
        "README.txt": b"words",
        "LICENSE": b"words",
        "__MACOSX/._a.csv": b"\0",
    }
    assert names(pack(members)) == ["in.zip/b/inner.zip/a.csv"]


def test_a_tar_gives_its_files_and_no_links():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        file, link = tarfile.TarInfo("a.csv"), tarfile.TarInfo("link.csv")
        file.size, link.type, link.linkname = len(ZONAL), tarfile.SYMTYPE, "a.csv"
        archive.addfile(file, io.BytesIO(ZONAL))
        archive.addfile(link)
    assert names(content.getvalue()) == ["in.zip/a.csv"]


def test_a_member_never_leaves_its_folder(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    content = pack({"../up.csv": ZONAL, str(tmp_path / "absolute.csv"): ZONAL})
    assert len(list(recognise(raw(content)))) == 2
    assert list(tmp_path.rglob("*")) == [inner]


def test_nesting_is_limited():
    content = ZONAL
    for _ in range(limits.MAX_NESTING):
        content = pack({"inner": content})
    assert len(names(content)) == 1
    with pytest.raises(InputError, match="inside 4 others"):
        names(pack({"inner": content}))


@pytest.mark.parametrize("packed", [gzip.compress, lambda content: pack({"a.csv": content})])
def test_a_bomb_is_refused(packed, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match=r"in\.zip unpacks to more than"):
        names(packed(bytes(1 << 23)))


def test_the_number_of_members_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEMBERS", 2)
    with pytest.raises(InputError, match="limit of 2 files"):
        names(pack(dict.fromkeys("abc", ZONAL)))


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1 << 20)
    with (path := tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"huge\.json is larger than the limit"):
        read_file(path)


def test_a_folder_is_walked_once_without_hidden_files(tmp_path):
    for name in ("a.csv", "~$a.xlsx", ".git/config", "sub/b.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert list_files([tmp_path, tmp_path / "a.csv"]) == [
        tmp_path / "a.csv",
        tmp_path / "sub/b.csv",
    ]
    with pytest.raises(InputError, match=r"does not exist\. Did you mean '.*a\.csv'"):
        list_files([tmp_path / "a.cvs"])


def test_a_zip_given_as_one_table_must_hold_one(tmp_path):
    (path := tmp_path / "query.zip").write_bytes(pack({"a.csv": ZONAL, "b.csv": ZONAL}))
    with pytest.raises(InputError, match="holds 2 files"):
        read_single(path)
