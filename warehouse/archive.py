"""The archive: every input file as it came, from which the warehouse can be rebuilt."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError

_LONGEST_NAME = 100


@dataclass(frozen=True)
class Entry:
    """One import of a file. ``final`` marks a download that its source will not revise.

    ``options`` are the others that the user gave, which a rebuild applies again.
    """

    sha256: str
    name: str
    origin: str
    kind: str
    zone: str | None
    final: bool
    imported_utc: datetime
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def is_download(self) -> bool:
        return self.origin.startswith(("http://", "https://"))


@dataclass(frozen=True)
class Archive:
    """Files lie under their hash, and ``index.jsonl`` lists the imports in their order."""

    folder: Path

    @contextmanager
    def drafting(self, content: bytes) -> Iterator[Future[Path]]:
        """A file for `add`, written while the block runs. It is removed unless it is added."""
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / ".draft"
        try:
            with ThreadPoolExecutor(1) as pool:
                yield pool.submit(_write_through, draft, "wb", content)
        finally:
            draft.unlink(missing_ok=True)

    def add(self, entry: Entry, draft: Future[Path]) -> None:
        path = self._path_of(entry)
        path.parent.mkdir(exist_ok=True)
        draft.result().replace(path)
        record = asdict(entry) | {"imported_utc": entry.imported_utc.isoformat()}
        # The line end comes first, so that a line cut off by a crash does not spoil the next.
        _write_through(self._index, "ab", b"\n" + json.dumps(record).encode())

    def entries(self) -> list[Entry]:
        lines = self._index.read_bytes().splitlines() if self._index.exists() else []
        return [entry for line in lines if (entry := _entry(line))]

    def holds(self, entry: Entry) -> bool:
        """Whether the file is here unchanged, and recorded with the same origin and options."""
        if not (self._path_of(entry).is_file() and self._index.exists()):
            return False
        with self._path_of(entry).open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != entry.sha256:
                return False
        return any(
            (known.origin, known.zone, known.final, known.options)
            == (entry.origin, entry.zone, entry.final, entry.options)
            for line in self._index.read_bytes().splitlines()
            if entry.sha256.encode() in line and (known := _entry(line))
        )

    def content(self, entry: Entry) -> bytes:
        path = self._path_of(entry)
        if not path.is_file() or sha256_of(content := path.read_bytes()) != entry.sha256:
            raise WarehouseError(
                f"{path} is missing or was changed. Import it again from {entry.origin}."
            )
        return content

    @property
    def _index(self) -> Path:
        return self.folder / "index.jsonl"

    def _path_of(self, entry: Entry) -> Path:
        name = re.sub(r"[^\w.-]+", "_", entry.name, flags=re.ASCII)[-_LONGEST_NAME:]
        return self.folder / entry.sha256[:2] / f"{entry.sha256[:16]}-{name}"


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_through(path: Path, mode: str, content: bytes) -> Path:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return path


def _entry(line: bytes) -> Entry | None:
    """None for a line that a crash cut off: its import was never committed."""
    try:
        record = json.loads(line)
    except ValueError:
        return None
    record["imported_utc"] = datetime.fromisoformat(record["imported_utc"])
    return Entry(
        **{known.name: record[known.name] for known in fields(Entry) if known.name in record}
    )
