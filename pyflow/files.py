"""Lists, hashes and writes files."""

import errno
import hashlib
import itertools
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

LOCK_FILE = ".pyflow-lock"
STORE_MARK = ".pyflow-store"
ABSENT = ""  # in place of the digest of a file that is not there

_LEAST_FREE_BYTES = 2**20
_FOLDERS_OF_OTHERS = (LOCK_FILE, f"build/{LOCK_FILE}", STORE_MARK, "pyvenv.cfg")


def digest_of(value: Any) -> str:
    """Return the SHA-256 of JSON-like values. The order of a mapping counts."""
    return bytes_digest(ascii(value).encode())


def bytes_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_or_absent(path: Path) -> str:
    """Return the digest of a file's content or of a folder's names, or else ABSENT."""
    try:
        if path.is_dir():
            return digest_of(sorted(filter(_is_source, names_in(path))))
        return file_digest(path) if path.is_file() else ABSENT
    except OSError:
        return ABSENT


def file_digest(path: Path) -> str:
    status = path.stat()
    return _file_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=4096)
def _file_digest(path: Path, *_stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def walk(folder: Path) -> Iterator[str]:
    """Yield the relative name of every file below `folder`, in a fixed order."""
    for root, folders, names in os.walk(folder):
        folders.sort()
        paths = (Path(root, name) for name in sorted(names))
        yield from (path.relative_to(folder).as_posix() for path in paths if path.is_file())


def tree(folder: Path) -> dict[str, Path]:
    """Return the source files below `folder` by relative name, following links to folders.

    It leaves out hidden files, what editors and Python leave behind, and pyflow's output folders.
    """
    files: dict[str, Path] = {}
    seen = set()
    for root, folders, names in os.walk(folder, followlinks=True):
        seen.add(os.path.realpath(root))
        paths = {name: Path(root, name) for name in sorted(folders + names) if _is_source(name)}
        folders[:] = [
            name
            for name, path in paths.items()
            if name in folders
            and not (os.path.islink(path) and os.path.realpath(path) in seen)  # noqa: PTH114
            and not any((path / mark).exists() for mark in _FOLDERS_OF_OTHERS)
        ]
        files |= {p.relative_to(folder).as_posix(): p for p in paths.values() if p.is_file()}
    return files


def _is_source(name: str) -> bool:
    return not name.startswith((".", "__pycache__")) and not name.endswith("~")


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def head(path: Path) -> bytes:
    """Return the start of a file, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError:
        return b""


def names_in(folder: Path | str) -> set[str]:
    try:
        return set(os.listdir(folder))  # noqa: PTH208 (names are all that is needed)
    except OSError:
        return set()


@dataclass(frozen=True)
class Bundle:
    """Files that a step reads: by the name it sees, where each one is and its digest."""

    files: Mapping[str, tuple[Path, str]]

    @classmethod
    def of(cls, paths: Mapping[str, Path]) -> "Bundle":
        return cls({name: (path, file_digest(path)) for name, path in paths.items()})

    @cached_property
    def digest(self) -> str:
        return digest_of(sorted((name, digest) for name, (_, digest) in self.files.items()))


def folder_name(text: str, taken: frozenset[str] = frozenset()) -> str:
    """Return a unique file name for a user's text: the text itself, where that is plain."""
    if re.fullmatch(r"\w[\w.-]{0,47}", text, re.ASCII) and text.casefold() not in taken:
        return text
    plain = re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_")[:32]
    return f"{plain or 'target'}+{digest_of(text)[:8]}"


def write_durably(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, data: bytes) -> None:
    """Write a file so that a reader finds the old one or the whole new one."""
    draft = path.with_name(f".{path.name}.pyflow-new")
    try:
        write_durably(draft, data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_room(folder: Path) -> None:
    """Raise OSError if the disk is full: a tool may then cut a file short and still succeed."""
    disk = shutil.disk_usage(folder)
    if disk.total and disk.free < _LEAST_FREE_BYTES:  # some network disks give no sizes
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
    with tempfile.TemporaryFile(dir=folder) as probe:  # a quota shows only on a write
        probe.write(bytes(2**14))


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def set_aside(path: Path, suffix: str) -> Path:
    """Rename a file to `NAME.suffix`, with a number if that is taken, and return the new path."""
    names = (path.with_name(f"{path.name}.{suffix}{n or ''}") for n in itertools.count())
    return path.rename(next(name for name in names if not os.path.lexists(name)))
