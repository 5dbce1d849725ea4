"""An output folder's finished steps, kept by key in a Store.

A step works in the scratch folder, and enters `cache/` once all of it is on the disk. So whatever
the scratch folder holds as a run starts is rubbish.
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
    file_digest,
    matches,
    names_in,
    replace_file,
    walk,
)
from pyflow.flow.reads import current_digest
from pyflow.flow.result import COMMANDS_FILE, RESULT_FILE, TASK_FILE, Result, Task
from pyflow.store import Store
from pyflow.templates import render

REPLAY = "replay.sh"

_USED = ".pyflow-used"
_LARGE_FILE_BYTES = 2**18
_LARGE_FILE = "file"  # starts the key of an entry that holds one large file of the user's
_REPORTS = ("*.rpt", "*.xml", "*.log")


class Cache:
    def __init__(self, out: Path) -> None:
        self.build = out / "build"
        self.store = Store(self.build / "cache")
        self._scratch = self.build / ".pyflow-scratch"
        self._keys = names_in(self.store.root)  # one listing is quicker than a miss for each step

    @property
    def exists(self) -> bool:
        """Whether pyflow has run in this output folder."""
        return (self.build / LOCK_FILE).exists()

    @contextmanager
    def owned(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Lock the output folder. The lock ends with its process, however that ends."""
        is_new = not names_in(self.build)
        self.store.root.mkdir(parents=True, exist_ok=True)
        if is_new:  # in a folder of the user's, it would hide their files from git
            (self.build / ".gitignore").write_text("*\n")
        lock = FileLock(self.build / LOCK_FILE)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._keys = names_in(self.store.root)
            yield
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)
            lock.release()

    @contextmanager
    def workspace(self) -> Iterator[Path]:
        self._scratch.mkdir(exist_ok=True)
        work = Path(tempfile.mkdtemp(dir=self._scratch))
        try:
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)

    def keys(self) -> set[str]:
        return set(self._keys)

    def add_used(self, keys: Iterable[str]) -> None:
        """Add to the keys that `pyflow clean` keeps, while a sweep is under way."""
        with (self.build / _USED).open("a", encoding="utf-8") as file:
            file.writelines(f"\n{key}" for key in keys)

    def set_used(self, keys: Iterable[str]) -> None:
        """Replace those keys by the keys of a sweep that has ended."""
        replace_file(self.build / _USED, "\n".join(sorted(keys)).encode())

    def used(self) -> list[str]:
        path = self.build / _USED
        return path.read_text("latin-1").split() if path.exists() else []

    def load(self, key: str) -> Result | None:
        """Return the result under `key`, if it is whole and its outside files are unchanged."""
        if key not in self._keys or self.store.get(key, trust_dates=True) is None:
            return None
        folder = self.store.folder(key)
        try:
            result = Result.from_json(json.loads((folder / RESULT_FILE).read_bytes()))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        outside = result.outcome.outside_files.items()
        if any(current_digest(name) != digest for name, digest in outside):
            return None
        result.folder = folder
        return result

    def keep(self, name: str, bundle: Bundle) -> Bundle:
        """Return a copy of the user's files inside the cache.

        Each large file, the Python and the rest are kept apart, so that an edit copies little.
        """
        code, rest, kept = {}, {}, {}
        for file, (origin, digest) in bundle.files.items():
            if origin.stat().st_size >= _LARGE_FILE_BYTES:
                folder = self._keep(_LARGE_FILE, Bundle({"content": (origin, digest)}))
                kept[file] = folder / "content", digest
            elif file.endswith(".py"):
                code[file] = origin, digest
            else:
                rest[file] = origin, digest
        for group in filter(None, (code, rest)):
            folder = self._keep(name, Bundle(group))
            kept |= {file: (folder / file, digest) for file, (_, digest) in group.items()}
        return Bundle({file: kept[file] for file in bundle.files})

    def is_large_copy(self, path: Path) -> bool:
        """Tell whether `keep` made this file, and it is large enough to link and not copy."""
        entry = path.parent
        return entry.parent == self.store.root and entry.name.startswith(f"{_LARGE_FILE}-")

    def save(
        self,
        key: str,
        task: Task,
        result: Result,
        work: Path,
        inputs: Mapping[str, Path],
        *,
        has_reader: bool = False,
    ) -> None:
        """Move `work/out` into the cache, with a script that replays the step from `inputs`."""
        made = work / "out"
        made.mkdir(exist_ok=True)
        if result.status == "ok":
            names = products(made, task.products)
            result.products = {name: file_digest(made / name) for name in names}
        self._write_replay(made, task, inputs)
        content = result.to_json() | {"task": asdict(task)}
        (made / RESULT_FILE).write_text(json.dumps(content, indent=1), encoding="utf-8")
        reports = [source.report for source in result.outcome.sources]
        if has_reader:  # which takes the figures from the tool's reports at every run
            reports += [n for n in walk(made) if matches(n, _REPORTS) and "/." not in n]
        checked = {RESULT_FILE, TASK_FILE, REPLAY, *result.products}
        checked |= {name for name in reports if (made / name).is_file()}
        self.store.put(key, made, sorted(checked))
        result.folder = self.store.folder(key)
        self._keys.add(key)

    def _keep(self, name: str, bundle: Bundle) -> Path:
        key = f"{name}-{bundle.digest[:24]}"
        digests = {file: digest for file, (_, digest) in bundle.files.items()}
        if self.store.get(key, trust_dates=True) != digests:
            with self.workspace() as work:
                for file, (origin, _) in bundle.files.items():
                    (work / "out" / file).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(origin, work / "out" / file)
                self.store.put(key, work / "out", digests)
        return self.store.folder(key)

    def _write_replay(self, folder: Path, task: Task, inputs: Mapping[str, Path]) -> None:
        root = self.store.root
        origins = {
            name: ".." / path.relative_to(root) if path.is_relative_to(root) else path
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
