"""Folders kept by key. The steps of an output folder and the user's cache are both such stores.

An entry is made in a draft, flushed to the disk, sealed and then renamed into place. The seal lists
the files that pyflow made, with the digests of those that it will read again. An entry is served
only while it matches its seal, and a file that the seal does not list is never removed.
"""

import errno
import fcntl
import json
import os
import random
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pyflow.errors import DiskFull, StageError
from pyflow.files import (
    STORE_MARK,
    check_room,
    file_digest,
    is_disk_full,
    set_aside,
    walk,
    write_durably,
)

SEAL = ".pyflow-seal.json"

_MOST_TRIES = 3
_LONGEST_PAUSE_S = 0.05
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as on some network file systems


class Seal(NamedTuple):
    """`checked` has each file's digest, size and ctime. It is None in a removed entry."""

    checked: dict[str, tuple[str, int, int]] | None
    made: list[str]


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root

    def folder(self, key: str) -> Path:
        return self.root / key

    def get(self, key: str, *, trust_dates: bool = False) -> dict[str, str] | None:
        """Return the digests of the entry's checked files, or None if it is absent or damaged.

        With `trust_dates`, a file whose size and date are as sealed is not read.
        """
        folder = self.folder(key)
        seal = _read_seal(folder)
        if seal is None or seal.checked is None:
            return None
        try:
            for name, (digest, size, date) in seal.checked.items():
                status = (folder / name).stat()
                is_untouched = trust_dates and (status.st_size, status.st_ctime_ns) == (size, date)
                if not is_untouched and file_digest(folder / name) != digest:
                    return None
        except OSError:
            return None
        return {name: digest for name, (digest, _, _) in seal.checked.items()}

    def put(self, key: str, draft: Path, checked: Iterable[str]) -> dict[str, str]:
        """Make `draft` the entry, and return the digests of the `checked` files.

        The draft must be on the store's disk. Other people's files in an older entry are kept.
        """
        check_room(draft)
        stamps = {}
        for name in checked:
            status = _flush(draft / name)
            stamps[name] = file_digest(draft / name), status.st_size, status.st_ctime_ns
        folder = self.folder(key)
        self.remove(key)
        if folder.is_dir():
            _move_in_beside(draft, folder, Seal(stamps, _names_below(draft)))
        else:
            _write_seal(draft, Seal(stamps, _names_below(draft)))
            draft.rename(folder)
        _flush(self.root)
        return {name: digest for name, (digest, _, _) in stamps.items()}

    def remove(self, key: str) -> int:
        """Remove what pyflow made of an entry, and return its bytes. Any other file stays."""
        folder = self.folder(key)
        if folder.is_symlink() or not folder.is_dir():
            return remove_path(folder)
        others = self.files_of_others(key)
        # The seal goes last, so that what an interruption leaves is still known as pyflow's.
        size = sum(remove_path(folder / name) for name in {*_names_below(folder)} - {*others})
        if not others:
            return size + remove_path(folder)
        for parent, _, _ in os.walk(folder, topdown=False):
            with suppress(OSError):
                Path(parent).rmdir()
        _write_seal(folder, Seal(None, []))
        return size

    def files_of_others(self, key: str) -> list[str]:
        """Return the files that someone else has put into an entry."""
        folder = self.folder(key)
        names = _names_below(folder)
        if seal := _read_seal(folder):
            return sorted({*names} - {*seal.made})
        # Entries of pyflow 0.2 have no seal, and its replay.sh could work in a folder inside them.
        tasks = (name for name in names if name.endswith("/task.json"))
        replays = tuple(name.removesuffix("task.json") for name in tasks)
        return [name for name in names if name.startswith(replays)]

    @contextmanager
    def use(self, key: str, make: Callable[[Path], None]) -> Iterator[Path]:
        """Yield the entry, which `make` first fills if it is absent or damaged.

        Processes that ask for it at once wait for the first. While it is in use, nothing removes
        or replaces it.
        """
        with self.writing():
            self.root.mkdir(parents=True, exist_ok=True)
            if not (self.root / STORE_MARK).exists():
                (self.root / STORE_MARK).touch()
        tries = 0
        while True:
            with self._lock(key, fcntl.LOCK_SH):
                if self.get(key) is not None:
                    with suppress(OSError):
                        os.utime(self.folder(key))  # `pyflow clean` goes by the last use
                    yield self.folder(key)
                    return
            if tries == _MOST_TRIES:
                raise StageError(f"{self.folder(key)} is damaged or removed each time it is made")
            # A wait for this lock would last as long as the others use what they have made.
            with self.alone(key) as is_alone:
                if not is_alone:
                    time.sleep(random.uniform(0, _LONGEST_PAUSE_S))
                elif self.get(key) is None:
                    tries += 1
                    self._make(key, make)

    @contextmanager
    def alone(self, key: str) -> Iterator[bool]:
        """Keep all others from the entry, without waiting. Yield False if it is in use."""
        with self._lock(key, fcntl.LOCK_EX | fcntl.LOCK_NB) as is_locked:
            yield is_locked

    def lock_file(self, key: str) -> Path:
        return self.root / f"{key}.lock"

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Report an OSError as one of this store's folder."""
        try:
            yield
        except OSError as error:
            if is_disk_full(error):
                raise DiskFull(f"the cache {self.root}") from error
            raise StageError(f"cannot write in the cache {self.root}: {error}") from error

    def _make(self, key: str, make: Callable[[Path], None]) -> None:
        with self.writing():
            draft = Path(tempfile.mkdtemp(dir=self.root, prefix=f"{key}."))
        try:
            make(draft)
            with self.writing():
                self.put(key, draft, list(walk(draft)))
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    @contextmanager
    def _lock(self, key: str, mode: int) -> Iterator[bool]:
        path = self.lock_file(key)
        while True:
            with self.writing():
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                is_locked = _flock(descriptor, mode)
                # `pyflow clean` may have removed the file while this process waited for it.
                if not is_locked or _is_file_at(descriptor, path):
                    yield is_locked
                    return
            finally:
                os.close(descriptor)


def remove_path(path: Path) -> int:
    """Remove a file, link or folder if it is there, and return the bytes that it held."""
    if path.is_dir() and not path.is_symlink():
        size = sum((path / name).lstat().st_size for name in _names_below(path))
        shutil.rmtree(path)
        return size
    try:
        size = path.lstat().st_size
        path.unlink()
    except FileNotFoundError:
        return 0
    return size


def _move_in_beside(draft: Path, folder: Path, seal: Seal) -> None:
    """Move the draft's files in among someone else's. One that is in the way is renamed."""
    for name in seal.made:
        if os.path.lexists(folder / name):
            set_aside(folder / name, "mine")
    _write_seal(folder, Seal(None, seal.made))
    for name in seal.made:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).rename(folder / name)
    _write_seal(folder, seal)


def _names_below(folder: Path) -> list[str]:
    """Return the files and links below a folder, but for its seal."""
    names = []
    for parent, folders, files in os.walk(folder):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        names += [Path(parent, name).relative_to(folder).as_posix() for name in files + links]
    return sorted(name for name in names if name != SEAL)


def _read_seal(folder: Path) -> Seal | None:
    try:
        checked, made = json.loads((folder / SEAL).read_bytes())
        if checked is not None:
            checked = {name: (digest, size, date) for name, (digest, size, date) in checked.items()}
        return Seal(checked, list(made))
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def _write_seal(folder: Path, seal: Seal) -> None:
    write_durably(folder / SEAL, json.dumps(seal).encode())


def _flock(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode)
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return True


def _is_file_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _flush(path: Path) -> os.stat_result:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
        return os.fstat(descriptor)
    finally:
        os.close(descriptor)
