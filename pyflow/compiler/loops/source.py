"""Compiles a function's source files to LLVM IR in which its pragmas are calls."""

import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from pyflow import clang
from pyflow.compiler.frontend.llvm_text import Module
from pyflow.compiler.loops.pragmas import Pragma, mark_pragmas
from pyflow.compiler.lowering import LLVM_FLAGS
from pyflow.design.call_units import Unit, call_units
from pyflow.design.signature import Signature
from pyflow.errors import StageError

# clang clears each variable where it is declared, which shows the tracer where its life begins.
_FLAGS = (*LLVM_FLAGS, "-D__SYNTHESIS__", "-ftrivial-auto-var-init=zero", "-w")
_ERROR = re.compile(r"^(\S.*?):(\d+):\d+: error: (.*)", re.MULTILINE)


@dataclass
class Source:
    """`notes` name the pragmas that could not be compiled."""

    module: Module
    pragmas: list[Pragma] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_source(signature: Signature, sources: Path, work: Path) -> Source:
    pragmas: list[Pragma] = []
    dropped: dict[str, str] = {}
    texts = [_compile(unit, sources, work, pragmas, dropped) for unit in call_units(signature)]
    return Source(Module(*texts), pragmas, list(dropped.values()))


def _compile(
    unit: Unit, sources: Path, work: Path, pragmas: list[Pragma], dropped: dict[str, str]
) -> str:
    """Return a unit's IR. A pragma whose call does not compile is left out, with a note."""
    path = work / unit.name
    marked, llvm, log = (path.with_suffix(end) for end in (f".marked{path.suffix}", ".ll", ".log"))
    path.write_text(unit.text, encoding="utf-8")
    command = [*clang.command(), *unit.flags, *_FLAGS, f"-I{sources.resolve()}"]
    clang.compile([*command, "-E", "-dD", path.name, "-o", marked.name], cwd=work, log=log)
    preprocessed, first = marked.read_text("utf-8", errors="surrogateescape"), len(pragmas)
    while True:
        text = mark_pragmas(preprocessed, pragmas, dropped, is_cpp=unit.is_cpp)
        marked.write_text(text, encoding="utf-8", errors="surrogateescape")
        try:
            clang.compile(
                [*command, "-S", "-emit-llvm", marked.name, "-o", llvm.name], cwd=work, log=log
            )
            break
        except StageError:
            found = _wrong_pragmas(log.read_text("utf-8", errors="replace"), pragmas[first:])
            if not found:
                raise
            dropped |= found
            del pragmas[first:]
    text = llvm.read_text("utf-8", errors="replace")
    marked.unlink()
    llvm.unlink()
    return text


def _wrong_pragmas(log: str, pragmas: list[Pragma]) -> dict[str, str]:
    """Return a note for each pragma that has an error on its line, by the pragma's place."""
    by_place = {pragma.place: pragma for pragma in pragmas}
    notes = {}
    for file, line, error in reversed(_ERROR.findall(log)):
        if pragma := by_place.get(f"{PurePosixPath(file).name}:{line}"):
            notes[pragma.place] = f"{pragma.place}: `#pragma HLS {pragma.kind}` is ignored: {error}"
    return notes
