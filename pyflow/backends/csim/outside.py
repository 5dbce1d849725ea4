"""Finds the files outside a design's folder that its C++ includes."""

import importlib.util
import json
import posixpath
import re
import tempfile
from pathlib import Path

from pyflow import clang
from pyflow.design.sources import Sources, write_sources
from pyflow.files import file_digest
from pyflow.process import run_tool

# Their digests by path. As one of the sources, it is in the key of each step that compiles them.
OUTSIDE = "pyflow-outside.json"

_INCLUDE = re.compile(r"^[ \t]*#[ \t]*(?:include|embed|import)\w*[ \t]*(.*)", re.MULTILINE)
_OF_THE_TOOLS = {"<stdlib.h>", "<ap_int.h>", "<hls_stream.h>"}
_MODES = ("-DPYFLOW_CSIM", "-DPYFLOW_LOWERING", "-D__SYNTHESIS__")


def with_outside_files(sources: Sources) -> Sources:
    """Return `sources` with the list of outside files, if the compiler reads any."""
    if all(_stays_inside(name, sources) for name in sources):
        return sources
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        write_sources(sources, folder)
        paths = {path for mode in _MODES for path in _dependencies(sources, folder, mode)}
        spec = importlib.util.find_spec("ziglang")
        own = [folder, Path(spec.origin if spec and spec.origin else folder).resolve().parent]
        outside = [
            p for p in paths if p.is_file() and not any(map(p.resolve().is_relative_to, own))
        ]
    digests = {str(path): file_digest(path) for path in sorted(outside)}
    return sources | {OUTSIDE: json.dumps(digests, indent=1)}


def _stays_inside(name: str, sources: Sources) -> bool:
    """Tell, without a compiler, that a file includes only sources and the tools' own headers."""
    for line in _INCLUDE.findall(sources[name]):
        target = (line.split() or [""])[0]
        places = (posixpath.join(posixpath.dirname(name), target[1:-1]), target[1:-1])
        if target not in _OF_THE_TOOLS and not (
            target.startswith('"') and any(posixpath.normpath(p) in sources for p in places)
        ):
            return False
    return True


def _dependencies(sources: Sources, folder: Path, mode: str) -> list[Path]:
    """Return what the preprocessor reads. The steps that compile the sources report its errors."""
    roots = [name for name in sources if name.endswith((".hpp", ".h", ".hh", ".cpp"))]
    (folder / "pyflow_all.cpp").write_text("".join(f'#include "{name}"\n' for name in roots))
    # -MG passes over a header that is absent here, such as AMD's.
    argv = [*clang.command(), *clang.KERNEL_FLAGS, mode, "-I.", "-M", "-MG", "pyflow_all.cpp"]
    rule = run_tool("clang", argv, cwd=folder, log=folder / "rule.log", check=False).output
    words = re.findall(r"(?:\\[ #]|[^\s\\])+", rule)
    return [folder / re.sub(r"\\([ #])", r"\1", word).replace("$$", "$") for word in words]
