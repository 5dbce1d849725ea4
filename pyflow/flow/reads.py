"""Notes what a design's Python reads beyond a step's inputs, so that an edit reruns the step."""

import functools
import importlib
import os
import shutil
import sys
import sysconfig
import threading
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any

from pyflow.files import ABSENT, digest_of, digest_or_absent
from pyflow.templates import HLS_DIR, KERNELS_DIR
from pyflow.user_cache import cache_root

# The step's key has the versions of these, or they compute nothing of its result.
_VERSIONED = ("numpy", "scipy", "jinja2", "ziglang", "pydantic", "pydantic_core", "cffi")
# A larger installed package is known by its list of files, which an upgrade rewrites.
_MOST_MODULES = 40
_READING_EVENTS = ("os.listdir", "os.scandir", "ctypes.dlopen", "sqlite3.connect")
_STAT, _GETENV = "os.pyflow_stat", "os.pyflow_getenv"  # events that Python does not raise itself
_EXISTS, _VARIABLE = "?", "$"
_WRITING_FLAGS = os.O_WRONLY | os.O_TRUNC | os.O_EXCL


def current_digest(name: str) -> str:
    """Return the digest of an input: a path's content, whether `?path` exists, or `$VARIABLE`."""
    if name.startswith(_EXISTS):
        return "exists" if os.access(name.removeprefix(_EXISTS), os.F_OK) else ABSENT
    if name.startswith(_VARIABLE):
        value = os.environ.get(name.removeprefix(_VARIABLE))
        return ABSENT if value is None else digest_of(value)
    return digest_or_absent(Path(name))


class Reads:
    """Watches the rest of this process. Python cannot remove an audit hook."""

    def __init__(self, work: Path, keyed: Collection[Path]) -> None:
        """`work` holds the step's inputs. `keyed` is the part of pyflow that is in its key."""
        self._design = f"{work}/in/design/"
        self._keyed = set(map(str, keyed))
        self._earlier_modules = set(sys.modules)
        self._digests: dict[str, str] = {}
        self._written: set[str] = set()
        self._imports: set[str] = set()
        self._busy = threading.local()
        folders = (work, cache_root(), HLS_DIR, KERNELS_DIR, *map(Path, ("/proc", "/sys", "/dev")))
        self._ignored = [f"{path}/" for folder in folders for path in (folder, folder.resolve())]
        sys.addaudithook(self._audit)
        _audit_stat()
        _audit_environment()

    def digests(self) -> dict[str, str]:
        """Stop watching, and return the digest of each input by a name for `current_digest`."""
        self._busy.now = True
        absent = dict.fromkeys(self._places_of_missing_modules(), ABSENT)
        modules = {file: digest_or_absent(Path(file)) for file in self._module_files()}
        return absent | modules | self._digests

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if not event.startswith(("open", "import", "os.", "subprocess", "temp", "ctypes", "sql")):
            return
        if getattr(self._busy, "now", False):
            return
        self._busy.now = True
        try:
            self._handle(event, arguments, sys._getframe().f_back)
        finally:
            self._busy.now = False

    def _handle(self, event: str, arguments: tuple[Any, ...], caller: FrameType | None) -> None:
        if event == "tempfile.mkdtemp":
            self._ignored.append(f"{os.fsdecode(arguments[0])}/")
        elif event == _GETENV:
            self._note_variable(arguments[0], caller)
        elif event == _STAT:
            self._note(arguments[0], caller, _EXISTS)
        elif event == "import":
            if caller and caller.f_code.co_filename.startswith(self._design):
                self._imports.add(arguments[0].partition(".")[0])
            if arguments[0] == "h5py":
                self._watch_h5py()
        elif event == "open" and arguments[2] & _WRITING_FLAGS:
            self._written.add(_absolute(arguments[0]))
        elif event == "open" or event in _READING_EVENTS:
            self._note(arguments[0], caller)
        elif event == "subprocess.Popen":
            for word in (shutil.which(arguments[0]), *arguments[1]):
                if os.path.isfile(_absolute(word)):  # noqa: PTH113 (a long word would raise)
                    self._note(word, caller)

    def _note(self, file: object, caller: FrameType | None, prefix: str = "") -> None:
        path = _absolute(file)
        is_new = path and prefix + path not in self._digests and path not in self._written
        if is_new and self._counts(path) and self._is_for_design(caller):
            self._digests[prefix + path] = current_digest(prefix + path)

    def _note_variable(self, name: str, frame: FrameType | None) -> None:
        """Note a variable that the design or a module of the user's reads, but not a library."""
        while frame and frame.f_globals.get("__name__") in (__name__, "os", "collections.abc"):
            if frame.f_code.co_name not in ("audited", "get", "getenv", "__contains__"):
                return  # as in a copy of the whole environment
            frame = frame.f_back
        file = frame.f_code.co_filename if frame else ""
        is_users = Path(file).is_absolute() and self._counts(file) and "-packages/" not in file
        if file.startswith(self._design) or is_users:
            self._digests.setdefault(f"{_VARIABLE}{name}", current_digest(f"{_VARIABLE}{name}"))

    def _is_for_design(self, frame: FrameType | None) -> bool:
        """Tell whether the design's code asked. Python's own search for modules does not count."""
        while frame:
            file = frame.f_code.co_filename
            if file.startswith(self._design):
                return True
            is_search = file.startswith("<frozen importlib") or "/importlib/metadata" in file
            if is_search or frame.f_globals.get("__name__", "").startswith("threadpoolctl"):
                return False
            if frame.f_code.co_name == "<module>" and self._counts(file):
                return True  # an outside module reads a file as it is imported
            frame = frame.f_back
        return threading.current_thread() is not threading.main_thread()

    def _counts(self, path: str) -> bool:
        if f"{path}/".startswith(tuple(self._ignored)) or path in self._keyed:
            return False
        if "-packages/" in path:
            return path.rpartition("-packages/")[2].partition("/")[0] not in _VERSIONED
        return not path.startswith(_standard_library()) and not _is_flow(path)

    def _module_files(self) -> Iterator[str]:
        packages: dict[str, list[str]] = {}
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__")
            is_new = name not in self._earlier_modules
            if is_new and isinstance(file, str) and self._counts(file) and not _is_flow(file):
                packages.setdefault(name.partition(".")[0], []).append(file)
        for package, files in packages.items():
            records = _records(package, files[0]) if len(files) > _MOST_MODULES else []
            yield from records or files

    def _places_of_missing_modules(self) -> Iterator[str]:
        """Yield where a module would be found that the design tried to import and did without."""
        for name in sorted(self._imports - sys.modules.keys()):
            for folder in filter(os.path.isabs, sys.path):
                places = (f"{folder}/{name}.py", f"{folder}/{name}/__init__.py")
                yield from (path for path in places if not Path(path).exists())

    def _watch_h5py(self) -> None:
        """h5py opens files in C, which raises no event."""
        with suppress(ImportError):
            file_class = importlib.import_module("h5py").File
            open_file = file_class.__init__

            @functools.wraps(open_file)
            def audited(
                file: object, name: object, mode: str = "r", *rest: Any, **more: Any
            ) -> None:
                sys.audit("open", name, mode, os.O_RDONLY if mode == "r" else os.O_WRONLY)
                open_file(file, name, mode, *rest, **more)

            file_class.__init__ = audited


def _audit_stat() -> None:
    """Raise an event for each `os.stat`, which is how Python asks whether a file exists."""
    stat = os.stat

    @functools.wraps(stat)
    def audited(path: Any, **options: Any) -> os.stat_result:
        if options.get("dir_fd") is None and options.get("follow_symlinks", True):
            sys.audit(_STAT, path)
        return stat(path, **options)

    for functions in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        functions.add(audited)
    os.stat = audited


def _audit_environment() -> None:
    environment: Any = type(os.environ)
    look_up = environment.__getitem__

    def audited(mapping: object, name: str | bytes) -> Any:
        sys.audit(_GETENV, os.fsdecode(name))
        return look_up(mapping, name)

    environment.__getitem__ = audited


def _absolute(name: object) -> str:
    """Return a file's whole path, or an empty text for a descriptor or an open file."""
    if not isinstance(name, str | bytes | os.PathLike) or "\0" in os.fsdecode(name):
        return ""
    return os.path.abspath(os.fsdecode(name))  # noqa: PTH100 (a link stays a link)


@functools.cache
def _standard_library() -> tuple[str, ...]:
    return tuple(f"{sysconfig.get_path(name)}/" for name in ("stdlib", "platstdlib"))


def _is_flow(path: str) -> bool:
    return path.startswith(f"{Path(__file__).parent}/")


def _records(package: str, file: str) -> list[str]:
    """Return the installer's list of the package's files, if it has one."""
    site = file.rpartition("-packages/")[0]
    lists = Path(f"{site}-packages").glob(f"{package}-*.dist-info/RECORD") if site else ()
    return sorted(map(str, lists))
