import os
import signal
import threading
from datetime import UTC, datetime

import pytest

from tests.support.processes import notebook_holding
from warehouse import migrations
from warehouse.archive import Archive, Entry, sha256_of
from warehouse.database import Warehouse
from warehouse.errors import BusyWarehouseError, DamagedWarehouseError, WarehouseError
from warehouse.tables.bookkeeping import WAREHOUSE_FORMAT


@pytest.fixture
def warehouse(tmp_path):
    made = Warehouse(tmp_path / "warehouse.duckdb")
    made.create()
    return made


def stored_format(warehouse):
    return warehouse.read(WAREHOUSE_FORMAT)["version"].item()


def table_names(warehouse):
    with warehouse.reading() as db:
        return set(db.query("SHOW TABLES")["name"])


def test_the_files_state_is_trusted_only_once_its_time_has_settled(warehouse):
    assert warehouse.file_state() is None
    os.utime(warehouse.path, (1e9, 1e9))
    settled = warehouse.file_state()
    stored_format(warehouse)
    assert warehouse.file_state() == settled is not None
    with warehouse.writing() as db:
        db.connection.execute("UPDATE warehouse_format SET version = 0")
    assert warehouse.file_state() != settled


def test_a_newer_format_is_refused_untouched(warehouse):
    with warehouse.writing() as db:
        db.connection.execute("UPDATE warehouse_format SET version = version + 1")
    before = warehouse.path.read_bytes()
    with pytest.raises(WarehouseError, match="Upgrade Flowrecon"):
        warehouse.upgrade()
    assert warehouse.path.read_bytes() == before


def test_migrations_run_once_and_in_order(warehouse, monkeypatch):
    added = (
        lambda connection: connection.execute("CREATE TABLE first (a INT)"),
        lambda connection: connection.execute("ALTER TABLE first RENAME TO second"),
    )
    old_format = stored_format(warehouse)
    monkeypatch.setattr(migrations, "MIGRATIONS", migrations.MIGRATIONS + added)
    warehouse.upgrade()
    warehouse.upgrade()
    assert stored_format(warehouse) == old_format + 2
    assert table_names(warehouse) & {"first", "second"} == {"second"}


def test_a_migration_that_fails_leaves_the_old_format(warehouse, monkeypatch):
    added = (lambda connection: connection.execute("CREATE TABLE first (a INT)"), lambda _: 1 / 0)
    old_format = stored_format(warehouse)
    monkeypatch.setattr(migrations, "MIGRATIONS", migrations.MIGRATIONS + added)
    with pytest.raises(ZeroDivisionError):
        warehouse.upgrade()
    assert stored_format(warehouse) == old_format
    assert "first" not in table_names(warehouse)


@pytest.mark.parametrize("content", [b"", b"not a database" * 1000])
def test_a_damaged_file_points_to_the_rebuild(warehouse, content):
    warehouse.path.write_bytes(content)
    with pytest.raises(DamagedWarehouseError, match="flowrecon rebuild"):
        warehouse.upgrade()


def test_a_writer_waits_for_a_notebook(warehouse):
    with notebook_holding(warehouse.path) as notebook:
        threading.Timer(0.3, notebook.stdin.close).start()
        with warehouse.writing():
            assert notebook.stdin.closed


def test_a_notebook_that_stays_is_named(warehouse):
    with (
        notebook_holding(warehouse.path) as notebook,
        pytest.raises(BusyWarehouseError, match=rf"python.*PID {notebook.pid}"),
        Warehouse(warehouse.path, wait_s=0.2).writing(),
    ):
        pass


def test_ctrl_c_in_a_query_is_no_ordinary_error(warehouse):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), warehouse.reading() as db:
            # DuckDB looks for signals only while the calling thread has a share of the work.
            db.connection.execute("SET threads = 1")
            threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
            db.connection.execute("SELECT sum(hash(range)) FROM range(2000000000)").fetchall()
    finally:
        signal.signal(signal.SIGINT, handler)


def entry(content, name="a.csv"):
    return Entry(sha256_of(content), name, "origin", "kind", None, False, datetime.now(UTC))


def add(archive, entry, content):
    with archive.drafting(content) as draft:
        archive.add(entry, draft)


def test_a_draft_that_is_not_added_leaves_nothing(tmp_path):
    with pytest.raises(ValueError, match="refused"), Archive(tmp_path).drafting(b"1") as draft:
        assert draft.result().read_bytes() == b"1"
        raise ValueError("refused")
    assert list(tmp_path.iterdir()) == []


def test_the_archive_gives_files_back_as_they_came(tmp_path):
    archive, first, second = Archive(tmp_path / "archive"), entry(b"1"), entry(b"2", "../../b")
    add(archive, first, b"1")
    with (archive.folder / "index.jsonl").open("ab") as index:
        index.write(b'\n{"sha256": "cut off by a cra')
    add(archive, second, b"2")
    assert archive.entries() == [first, second]
    assert [archive.content(e) for e in archive.entries()] == [b"1", b"2"]
    assert list(tmp_path.iterdir()) == [archive.folder]


def test_a_changed_archive_file_is_named(tmp_path):
    archive, only = Archive(tmp_path), entry(b"1")
    add(archive, only, b"1")
    assert archive.holds(only)
    next(tmp_path.glob("*/*a.csv")).write_bytes(b"2")
    with pytest.raises(WarehouseError, match=r"a\.csv is missing or was changed"):
        archive.content(only)
    assert not archive.holds(only), "so importing it again mends it"
