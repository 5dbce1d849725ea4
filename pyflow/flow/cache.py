"""Finished steps on disk, by key.

A step works in the scratch folder, and is renamed into `cache/` once all of it is on the disk. So
whatever `cache/` holds is whole, and whatever the scratch folder holds as a run starts is rubbish.
"""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock, Timeout

from pyflow.files import (
    LOCK_FILE,
    Bundle,
    digest_or_absent,
    file_digest,
    matches,
    names_in,
    walk,
    write_durably,
)
from pyflow.flow.result import COMMANDS_FILE, RESULT_FILE, TASK_FILE, Result, Task
from pyflow.templates import render

REPLAY = "replay.sh"
_USED = ".pyflow-used"


class Cache:
    def __init__(self, out: Path) -> None:
        self.build = out / "build"
        self._cache = self.build / "cache"
        self._scratch = self.build / ".pyflow-scratch"
        self._keys = names_in(self._cache)  # one listing is quicker than a miss for each step

    @contextmanager
    def owned(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Lock the output folder. The lock ends with its process, however that ends."""
        self._cache.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.build / LOCK_FILE)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir(exist_ok=True)
            if not (self.build / ".gitignore").exists():
                (self.build / ".gitignore").write_text("*\n")
            self._keys = names_in(self._cache)
            yield
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)
            lock.release()

    @contextmanager
    def workspace(self) -> Iterator[Path]:
        work = Path(tempfile.mkdtemp(dir=self._scratch))
        try:
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)

    def keys(self) -> set[str]:
        return set(self._keys)

    def note_used(self, keys: Iterable[str]) -> None:
        """Record the keys of a whole sweep, which `pyflow clean` keeps."""
        (self.build / _USED).write_text("\n".join(sorted(keys)), encoding="utf-8")

    def last_used(self) -> list[str]:
        return (
            (self.build / _USED).read_text("utf-8").split() if (self.build / _USED).exists() else []
        )

    def folder(self, key: str) -> Path:
        return self._cache / key

    def load(self, key: str) -> Result | None:
        """Return the result under `key`, if its products and outside files are unchanged."""
        if key not in self._keys:
            return None
        folder = self.folder(key)
        try:
            result = Result.from_json(json.loads((folder / RESULT_FILE).read_bytes()))
            for name, (digest, size, mtime) in result.products.items():
                status = (folder / name).stat()
                touched = (status.st_size, status.st_mtime_ns) != (size, mtime)
                if touched and file_digest(folder / name) != digest:
                    return None
            for name, digest in result.outcome.outside_files.items():
                if digest_or_absent(Path(name)) != digest:
                    return None
        except (OSError, ValueError, KeyError, TypeError):
            return None
        result.folder = folder
        return result

    def keep(self, name: str, bundle: Bundle) -> Bundle:
        """Return a copy of the user's files inside the cache."""
        folder = self.folder(f"{name}-{bundle.digest[:24]}")
        for file, (origin, digest) in bundle.files.items():
            if not (folder / file).is_file() or file_digest(folder / file) != digest:
                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(origin, folder / file)
        return Bundle({file: (folder / file, digest) for file, (_, digest) in bundle.files.items()})

    def save(
        self, key: str, task: Task, result: Result, work: Path, inputs: Mapping[str, Path]
    ) -> None:
        """Move `work/out` into the cache, with a script that replays the step from `inputs`."""
        made = work / "out"
        made.mkdir(exist_ok=True)
        for name in products(made, task.products) if result.status == "ok" else ():
            status = _flush(made / name)
            result.products[name] = file_digest(made / name), status.st_size, status.st_mtime_ns
        result.folder = self.folder(key)
        self._write_replay(made, task, inputs)
        content = result.to_json() | {"task": asdict(task)}
        write_durably(made / RESULT_FILE, json.dumps(content, indent=1).encode())
        if self.folder(key).exists():
            self.folder(key).rename(work / "replaced")
        made.rename(self.folder(key))
        _flush(self._cache)
        self._keys.add(key)

    def _write_replay(self, folder: Path, task: Task, inputs: Mapping[str, Path]) -> None:
        origins = {
            name: ".." / path.relative_to(self._cache) if path.is_relative_to(self._cache) else path
            for name, path in inputs.items()
        }
        files = {"task": TASK_FILE, "commands": COMMANDS_FILE}
        script = render("flow/replay.sh.j2", inputs=origins, python=sys.executable, **files)
        (folder / TASK_FILE).write_text(json.dumps(asdict(task)), encoding="utf-8")
        (folder / REPLAY).write_bytes(os.fsencode(script))
        (folder / REPLAY).chmod(0o755)


def products(folder: Path, patterns: tuple[str, ...]) -> list[str]:
    """Return the files that match `patterns`, but for logs, which differ from run to run."""
    return [name for name in walk(folder) if matches(name, patterns) and not name.endswith(".log")]


def _flush(path: Path) -> os.stat_result:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
        return os.fstat(descriptor)
    finally:
        os.close(descriptor)
