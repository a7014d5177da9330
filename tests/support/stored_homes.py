"""Stores a simulated home in the current format: `python -m tests.support.stored_homes`.

The home of a format that was released is never made again: it stands for the users' own.
"""

import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from orchestration.defs import runner
from orchestration.ingestion.ingest import ingest
from scrapers.files import RawFile
from tests.support.homes import new_home
from tests.support.simulated import tiny_market, write_files
from warehouse.migrations import current_format

FOLDER = Path(__file__).resolve().parents[1] / "warehouse" / "stored_homes"


def stored_home(version):
    return FOLDER / f"format-{version}.tar.xz"


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def _store(scratch):
    home = new_home(scratch / "home")
    home.edit_settings({"simulated": True})
    folder = write_files(tiny_market(days=1), scratch / "files")
    for path in sorted(folder.rglob("*.*")):
        ingest(home, RawFile(path.name, path.read_bytes()), path.name)
    runner.update(home)
    FOLDER.mkdir(exist_ok=True)
    with tarfile.open(stored_home(current_format()), "x:xz") as packed:
        for path in (home.settings_file, home.warehouse.path, home.archive.folder):
            packed.add(path, path.name, filter=_anonymous)


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        _store(Path(temporary))
