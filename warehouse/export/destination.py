"""Files and folders that appear whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from warehouse.errors import WarehouseError


class ExportError(WarehouseError):
    """Something that cannot be written as asked. The message names the cause and the fix."""


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of ``path`` if the block ends without an error."""
    if path.is_dir():
        raise ExportError(f"{path} is a folder. Name a file to write.")
    with _draft_of(path) as draft:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())


@contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    """As `whole_file`, for a folder. One that holds anything but the same files is left alone."""
    if path.is_file():
        raise ExportError(f"{path} is a file. Name a folder to write.")
    with _draft_of(path) as draft:
        draft.mkdir()
        yield draft
        target = path.resolve()
        if target.exists():
            others = sorted(old.name for old in target.iterdir() if not (draft / old.name).exists())
            if others:
                raise ExportError(
                    f"{path} holds other files, such as {others[0]}. Name a new or empty folder."
                )
            target.rename(draft.with_name(f"{draft.name}.old"))
        draft.rename(target)


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    # A rename is atomic only within one file system, so the draft lies beside its target.
    target = path.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".flowrecon-", dir=target.parent) as folder:
            yield Path(folder) / target.name
    except OSError as error:
        raise ExportError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Close any program that has it open, or choose another place."
        ) from error
