"""Walks folders and unpacks archives. Members stay in memory, so none can leave its folder."""

import gzip
import io
import tarfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import IO

from scrapers.errors import InputError, suggestion
from scrapers.files import RawFile, read_file
from scrapers.limits import ARCHIVE_FAULTS, MAX_NESTING, UnpackingBudget, check_file_size
from scrapers.workbooks import ZIP_MARK

_GZIP_MARK = b"\x1f\x8b"
_ZIP_STARTS = (ZIP_MARK + b"\x03\x04", ZIP_MARK + b"\x05\x06")
_TAR_MARK, _TAR_MARK_OFFSET = b"ustar", 257
_BLOCK_BYTES = 1 << 22
_DOCUMENT_NAMES = ("readme", "license", "licence", "notice", "copying", "changelog", "citation")
_DOCUMENT_ENDINGS = (
    *(".md", ".rst", ".pdf", ".doc", ".docx", ".pptx", ".odt"),
    *(".png", ".jpg", ".jpeg", ".gif", ".svg", ".css", ".js"),
    *("thumbs.db", "desktop.ini"),
)


def list_files(paths: Iterable[Path]) -> list[Path]:
    """The files at and below these paths, each once, without hidden files."""
    found: list[Path] = []
    for path in paths:
        if path.is_dir():
            below = (file for file in path.rglob("*") if file.is_file())
            found += sorted(f for f in below if not _is_hidden(f.relative_to(path).as_posix()))
        elif path.exists():
            found.append(path)
        else:
            beside = [str(other) for other in path.parent.glob("*")]
            raise InputError(f"{path} does not exist.{suggestion(str(path), beside)}")
    return list(dict.fromkeys(found))


def is_documentation(name: str) -> bool:
    """Whether a file is one of those that lie beside data: a README, a licence, a picture."""
    base = Path(name).name.casefold()
    return base.startswith(_DOCUMENT_NAMES) or base.endswith(_DOCUMENT_ENDINGS)


def unpack(file: RawFile) -> Iterator[RawFile]:
    """The file itself, or one by one the files inside a zip, gzip or tar. No documentation."""
    return _unpack(file, UnpackingBudget(file.name, len(file.content)), depth=0)


def read_single(path: Path) -> RawFile:
    """A file on disk, or the one file that is packed in it."""
    file = read_file(path)
    if not _is_archive(file):
        return file
    members = list(unpack(file))
    if len(members) != 1:
        raise InputError(f"{path} holds {len(members)} files. Give the one that is meant.")
    return members[0]


def pack(members: Mapping[str, bytes]) -> bytes:
    """A zip of these files. It has no dates, so the same files always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def _is_hidden(relative_path: str) -> bool:
    parts = PurePosixPath(relative_path).parts
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in parts)


def _is_archive(file: RawFile) -> bool:
    if file.content.startswith(_ZIP_STARTS):
        return not file.is_workbook
    return file.content.startswith(_GZIP_MARK) or file.content.startswith(
        _TAR_MARK, _TAR_MARK_OFFSET
    )


def _unpack(file: RawFile, budget: UnpackingBudget, depth: int) -> Iterator[RawFile]:
    if is_documentation(file.name):
        return
    if not _is_archive(file):
        yield file
        return
    if depth == MAX_NESTING:
        raise InputError(
            f"{file.name} is an archive inside {depth} others, which is past the limit. "
            "Unpack it and import the files."
        )
    for member in _members(file, budget):
        yield from _unpack(member, budget, depth + 1)


def _members(file: RawFile, budget: UnpackingBudget) -> Iterator[RawFile]:
    stream = io.BytesIO(file.content)
    try:
        if file.content.startswith(_GZIP_MARK):
            yield RawFile(file.name.removesuffix(".gz"), _gunzip(file.name, stream, budget))
        elif file.content.startswith(_ZIP_STARTS):
            yield from _zip_members(file.name, stream, budget)
        else:
            yield from _tar_members(file.name, stream, budget)
    except InputError:
        raise
    except ARCHIVE_FAULTS as error:
        raise InputError(
            f"{file.name} cannot be unpacked: it is damaged, cut off or has a password ({error}). "
            "Download or pack it again."
        ) from error


def _gunzip(name: str, stream: IO[bytes], budget: UnpackingBudget) -> bytes:
    # A gzip does not state its size reliably, so it is counted as it unfolds.
    unpacked = io.BytesIO()
    with gzip.GzipFile(fileobj=stream) as packed:
        while block := packed.read(_BLOCK_BYTES):
            budget.spend(len(block))
            unpacked.write(block)
            check_file_size(name, unpacked.tell())
    return unpacked.getvalue()


def _zip_members(name: str, stream: IO[bytes], budget: UnpackingBudget) -> Iterator[RawFile]:
    with zipfile.ZipFile(stream) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not _is_hidden(m.filename)]
        budget.spend(sum(member.file_size for member in members), len(members))
        for member in sorted(members, key=lambda member: member.filename):
            check_file_size(f"{name}/{member.filename}", member.file_size)
            with archive.open(member) as packed:
                # Asking for a size keeps a member that understates its own from unfolding further.
                yield RawFile(f"{name}/{member.filename}", packed.read(member.file_size + 1))


def _tar_members(name: str, stream: IO[bytes], budget: UnpackingBudget) -> Iterator[RawFile]:
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for member in archive:
            budget.spend(member.size, members=1)
            wanted = member.isfile() and not _is_hidden(member.name)
            if wanted and (packed := archive.extractfile(member)):
                yield RawFile(f"{name}/{member.name}", packed.read())
