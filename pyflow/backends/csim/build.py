"""Compiles a design point's sources into a shared library, cached by content."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pyflow import clang
from pyflow.backends.csim.library import Compiled, load
from pyflow.backends.csim.outside import OUTSIDE, check_unchanged
from pyflow.design.network import Network
from pyflow.design.sources import write_sources
from pyflow.process import processor
from pyflow.templates import render
from pyflow.user_cache import cached_folder

# Without the last two, clang may delete an endless loop or a function that returns no value.
_HOST_FLAGS = ("-O2", "-march=native", "-fno-finite-loops", "-Werror=return-type")
# The harness turns what these find into faults with a file and a line.
_CHECKS = "array-bounds,integer-divide-by-zero"
CHECKED = ("-Xclang", f"-fsanitize={_CHECKS}", "-DPYFLOW_CHECKED")
# clang would not vectorise a loop over lanes of odd widths, though it pays.
FAST = ("-DPYFLOW_FAST", "-mllvm", "-force-vector-width=8")
_LIBRARY = "csim.so"
_HARNESS = "pyflow_harness.cpp"


@dataclass(frozen=True)
class Compiler:
    name: str
    version: str
    command: tuple[str, ...]


def bundled_compiler(*flags: str) -> Compiler:
    """Return clang, tuned for this processor. `flags` come last, and so override."""
    command = (*clang.command(), *clang.KERNEL_FLAGS, *_HOST_FLAGS, *flags)
    return Compiler("clang", clang.version(), command)


def build_library(
    network: Network, sources: Mapping[str, str], compiler: Compiler | None = None
) -> Compiled:
    """Compile the sources with their harness, unless that is cached, and load the result."""
    compiler = compiler or bundled_compiler()
    files = {**sources, _HARNESS: render("csim/harness.cpp.j2", network=network)}
    flags = ("-DPYFLOW_CSIM", "-I.", "-shared", "-fPIC", "-fvisibility=hidden")

    def make(folder: Path) -> None:
        write_sources(files, folder / "sources")
        argv = [*compiler.command, *flags, _HARNESS, "-o", f"../{_LIBRARY}"]
        log = folder.with_suffix(".log")  # outside, as it must outlive a failure
        clang.compile(argv, cwd=folder / "sources", log=log, tool=compiler.name)
        check_unchanged(sources.get(OUTSIDE, "{}"))
        shutil.rmtree(folder / "sources")
        log.unlink()

    identity = (files, compiler.version, compiler.command[1:], flags, processor())
    with cached_folder("csim", identity, make) as folder:
        return load(folder / _LIBRARY)
