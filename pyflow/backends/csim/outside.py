"""Brings the headers that a design's C++ includes from outside its folder into its sources.

A header that an `#include` names is copied, and the line is changed to name the copy. So every
later step, a cluster's worker and a Vitis project all see the text that was hashed. The system's
headers, and any that a macro names, stay where they are and are only hashed.
"""

import itertools
import json
import os
import posixpath
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pyflow import clang
from pyflow.design.call_units import language_flags
from pyflow.design.function import Function
from pyflow.design.network import Network
from pyflow.design.signature import STANDARD, VITIS_STANDARD
from pyflow.design.sources import ORIGINS, Sources, decode_source, write_sources
from pyflow.errors import StageError
from pyflow.files import ABSENT, bytes_digest, digest_of, digest_or_absent
from pyflow.process import describe_exit

# Their digests by path. As one of the sources, it is in the key of each step that compiles them.
OUTSIDE = "pyflow-outside.json"
_INCLUDE_PATHS = ("CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH")  # environment variables

_COPIES = "pyflow_outside"
# Anywhere in a line: a directive may follow a comment, and a lone CR ends a line too.
_INCLUDE = re.compile(r"#[ \t]*(?:include|embed|import)\w*[ \t]*(\S*)")
_NAMED = re.compile(
    r"""(^[ \t]*\#[ \t]*include[ \t]*|__has_include[ \t]*\([ \t]*)("[^"\n]+"|<[^>\n]+>)""",
    re.MULTILINE,
)
_OF_THE_TOOLS = {"<stdlib.h>", "<ap_int.h>", "<ap_fixed.h>", "<hls_stream.h>"}
_OF_AMD = ("ap_", "hls_")  # Vitis must use its own
_STEP_CLASS_MODES = ("-DPYFLOW_CSIM", "-DPYFLOW_LOWERING", "-D__SYNTHESIS__")
_FUNCTION_MODES = ("-U__SYNTHESIS__", "-D__SYNTHESIS__")
_SYSTEM_FOLDERS = (Path("/usr/local/include"), Path("/usr/include"))


def with_outside_files(sources: Sources, hardware: Function | Network | None = None) -> Sources:
    """Return `sources` with copies of the outside headers, and the list of outside files."""
    copier = _Copier(sources)
    sources = copier.copy_all()
    # A folder on the include path may hold another copy of the tools' own headers.
    stays_inside = not _include_path() and all(_stays_inside(name, sources) for name in sources)
    live = {} if stays_inside else _read_by_compiler(sources, hardware)
    if not (copier.digests or live):
        return sources
    return sources | {OUTSIDE: json.dumps({"copied": copier.digests, "live": live}, indent=1)}


def outside_digests(sources: Sources) -> dict[str, str]:
    """Return the digest of each outside file by its path. One that was absent has ABSENT."""
    listed = json.loads(sources.get(OUTSIDE, "{}"))
    return {**listed.get("live", {}), **listed.get("copied", {})}


def check_unchanged(listing: str) -> None:
    """Raise StageError if a header that was not copied differs from the text of OUTSIDE."""
    for name, digest in json.loads(listing).get("live", {}).items():
        # The system's headers may differ between a cluster's machines.
        is_the_systems = any(map(Path(name).is_relative_to, _SYSTEM_FOLDERS))
        if not is_the_systems and digest_or_absent(Path(name)) != digest:
            raise StageError(f"{name} changed while the sweep ran")


class _Copier:
    def __init__(self, sources: Sources) -> None:
        self.digests: dict[str, str] = {}  # of every place where a header was looked for
        self._sources = dict(sources)
        self._pending = [name for name in sources if name != ORIGINS]
        self._homes: dict[str, Path] = {}  # where each copy came from

    def copy_all(self) -> Sources:
        while self._pending:
            name = self._pending.pop()
            self._sources[name] = self._redirected(name)
        if self._homes and ORIGINS in self._sources:
            origins = {name: (str(path), ()) for name, path in self._homes.items()}
            self._sources[ORIGINS] = json.dumps(json.loads(self._sources[ORIGINS]) | origins)
        return self._sources

    def _redirected(self, name: str) -> str:
        def redirect(match: re.Match[str]) -> str:
            copy = self._find(name, match[2])
            if copy is None:
                return match[0]
            return f'{match[1]}"{posixpath.relpath(f"/{copy}", posixpath.dirname(f"/{name}"))}"'

        return _NAMED.sub(redirect, self._sources[name])

    def _find(self, includer: str, target: str) -> str | None:
        """Search as the compiler does. Return the copy's name if the header is an outside one."""
        header = target[1:-1]
        if posixpath.isabs(header):
            return self._copy(Path(header))
        if includer in self._homes and target.startswith('"'):
            beside = self._copy(self._homes[includer].parent / header)
            if beside is not None:
                return beside
        if _is_source(includer, target, self._sources) or header.startswith(_OF_AMD):
            return None
        return next(filter(None, (self._copy(path / header) for path in _include_path())), None)

    def _copy(self, path: Path) -> str | None:
        try:
            data = path.read_bytes()
        except OSError:
            self.digests[str(path)] = ABSENT
            return None
        self.digests[str(path)] = bytes_digest(data)
        if b"include_next" in data:  # it works only at its place on the include path
            return None
        # One copy for all the paths to a file, so that `#pragma once` holds.
        real = path.resolve()
        plain = re.sub(r"[^\w.-]", "_", real.name, flags=re.ASCII)
        name = f"{_COPIES}/{digest_of(str(real))[:8]}_{plain}"
        if name not in self._sources:
            self._sources[name], self._homes[name] = decode_source(data), path
            self._pending.append(name)
        return name


def _include_path() -> list[Path]:
    names = (name for key in _INCLUDE_PATHS for name in os.environ.get(key, "").split(os.pathsep))
    folders = [Path(name) for name in names if Path(name).is_absolute()]
    return [path for path in folders if not any(map(path.is_relative_to, _SYSTEM_FOLDERS))]


def _is_source(includer: str, target: str, sources: Sources) -> bool:
    header = target[1:-1]
    places = [header]
    if target.startswith('"'):
        places.append(posixpath.join(posixpath.dirname(includer), header))
    return any(posixpath.normpath(place) in sources for place in places)


def _stays_inside(name: str, sources: Sources) -> bool:
    """Tell, without a compiler, that a file includes only sources and the tools' own headers."""
    targets = _INCLUDE.findall(sources[name])
    return all(target in _OF_THE_TOOLS or _is_source(name, target, sources) for target in targets)


def _read_by_compiler(sources: Sources, hardware: Function | Network | None) -> dict[str, str]:
    """Return the digests of the outside files that the preprocessor reads, or looks for."""
    paths: set[Path] = set()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        write_sources(sources, folder)
        builds = _builds(sources, hardware)
        for name in {name for files, flags in builds for name in _headers(files, flags, folder)}:
            if (folder / name).exists() or posixpath.isabs(name):
                paths.add(folder / name)
            else:
                paths |= {place / name for place in (*_include_path(), *_SYSTEM_FOLDERS)}
        own = (folder, clang.home(), clang.INCLUDE_DIR.resolve())
        outside = [path for path in paths if not any(map(path.resolve().is_relative_to, own))]
        return {str(path): digest_or_absent(path) for path in sorted(outside)}


def _builds(
    sources: Sources, hardware: Function | Network | None
) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the files of each translation unit that a later step compiles, and its flags."""
    if isinstance(hardware, Function):
        for file in hardware.sources:
            languages = {language_flags(file, standard) for standard in (STANDARD, VITIS_STANDARD)}
            for flags, mode in itertools.product(languages, _FUNCTION_MODES):
                yield [file], [*flags, mode]
        return
    roots = [
        name
        for name in sources
        if name.endswith((".hpp", ".h", ".hh", ".hxx", ".cpp", ".cc", ".cxx", ".c"))
        and not name.startswith(f"{_COPIES}/")
    ]
    for mode in _STEP_CLASS_MODES:
        yield roots, [*clang.KERNEL_FLAGS, mode]


def _headers(files: list[str], flags: list[str], folder: Path) -> list[str]:
    """Return what the preprocessor reads. The steps that compile the sources report its errors."""
    (folder / "pyflow_all.cpp").write_text("".join(f'#include "{name}"\n' for name in files))
    # -MG lists a header that is absent, such as AMD's, and goes on.
    argv = [*clang.command(), *flags, "-I.", "-M", "-MG", "pyflow_all.cpp"]
    done = clang.run(argv, cwd=folder, log=folder / "rule.log")
    rule = re.search(r"^\S+\.o: ((?:.*\\\n)*.*)", done.output, re.MULTILINE)
    if rule is None:
        raise StageError(f"cannot list the headers: clang {describe_exit(done)}")
    words = re.findall(r"(?:\\[ #]|[^\s\\])+", rule[1])
    return [re.sub(r"\\([ #])", r"\1", word).replace("$$", "$") for word in words]
