"""Trims an output folder's cache of steps, and the user's cache.

A name alone never shows that pyflow made something: each entry needs a file of pyflow's as proof.
"""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pyflow.errors import PyflowError
from pyflow.files import STORE_MARK, names_in
from pyflow.flow.cache import REPLAY, Cache
from pyflow.flow.point_folder import MANIFEST, step_links
from pyflow.flow.result import RESULT_FILE
from pyflow.store import SEAL, Store, remove_path
from pyflow.user_cache import cache_root

_STEP = re.compile(r"\w+-[0-9a-f]{24}")
# An entry of the user's cache, its lock, a failed tool's log, a draft, or what a release left.
_ENTRY = re.compile(r"([0-9a-f]{16}|[0-9a-f]{32})(\.(lock|log|so|old|partial|\w{8}))?")
# The kinds of pyflow 0.1 and 0.2, which did not mark their folders.
_UNMARKED = ("cells", "csim", "gate-simulator", "lowering", "nextpnr", "verilator", "xls", "yosys")
_DAY_S = 86_400


@dataclass
class Freed:
    entries: int = 0
    size_bytes: int = 0
    notes: list[str] = field(default_factory=list)

    def remove(self, store: Store, key: str) -> None:
        try:
            size = store.remove(key)
        except OSError as error:
            self.notes.append(f"Cannot remove {store.folder(key)}: {error.strerror}.")
            return
        self.entries += 1 if size else 0
        self.size_bytes += size
        if store.folder(key).exists():
            self.notes.append(f"Kept the files in {store.folder(key)} that pyflow did not make.")


def trim_steps(out: Path, *, everything: bool, on_wait: Callable[[], None]) -> Freed:
    """Remove the steps that neither the last sweep nor a point's folder uses, or else all."""
    cache, freed = Cache(out.resolve()), Freed()
    if not cache.exists:
        return freed
    with cache.owned(on_wait):
        links = {
            link: key
            for manifest in _manifests(cache.build)
            for link, key in step_links(manifest.parent).items()
        }
        used = set() if everything else {*links.values(), *cache.used()}
        for key in list(used):  # and what their replay scripts read
            with suppress(OSError):
                used.update(_STEP.findall((cache.store.folder(key) / REPLAY).read_text("latin-1")))
        for link, key in links.items():
            if key not in used:
                link.unlink(missing_ok=True)
        for key in sorted(cache.keys() - used):
            if _is_step(cache.store.folder(key)):
                freed.remove(cache.store, key)
    return freed


def trim_user_cache(days: float) -> Freed:
    """Remove what no sweep has used for so many days. An entry that is in use stays."""
    oldest, freed = time.time() - days * _DAY_S, Freed()
    for kind in sorted(names_in(cache_root())):
        store = Store(cache_root() / kind)
        names = names_in(store.root)
        if STORE_MARK not in names and kind not in _UNMARKED:
            continue
        by_key = defaultdict(list)
        for match in filter(None, map(_ENTRY.fullmatch, sorted(names))):
            by_key[match[1]].append(match[0])
        for key, own in by_key.items():
            with suppress(OSError, PyflowError):  # as for another user's entry in a shared cache
                _trim_entry(store, key, own, oldest, freed)
    return freed


def _trim_entry(store: Store, key: str, names: list[str], oldest: float, freed: Freed) -> None:
    lock = store.lock_file(key)
    if not (lock.is_file() or (store.folder(key) / SEAL).is_file()):
        return
    with store.alone(key) as is_alone:
        if not is_alone:
            return
        paths = [store.root / name for name in names if name != lock.name]
        old = [path for path in paths if path.exists() and path.stat().st_mtime <= oldest]
        for path in old:
            if path.name == key:
                freed.remove(store, key)
            else:
                freed.size_bytes += remove_path(path)
        if not any(path.exists() for path in (*paths, store.folder(key))):
            lock.unlink()


def _is_step(folder: Path) -> bool:
    if not _STEP.fullmatch(folder.name):
        return False
    is_old_copy = folder.name.startswith(("design-", "kernels-"))  # which pyflow 0.2 did not seal
    return is_old_copy or not names_in(folder).isdisjoint((SEAL, RESULT_FILE))


def _manifests(build: Path) -> Iterable[Path]:
    return (path for depth in (1, 2, 3) for path in build.glob("*/" * depth + MANIFEST))
