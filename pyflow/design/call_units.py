"""The translation units of a plain function, which csim and the compiler both compile."""

from dataclasses import dataclass
from pathlib import Path

from pyflow import clang
from pyflow.design.signature import STANDARD, Signature
from pyflow.templates import environment

_HEADER_SUFFIXES = (".h", ".hh", ".hpp", ".hxx")
_C_FLAGS = (
    *("-x", "c", "-std=gnu17", "-g0", "-fno-sanitize=all", "-Wno-unknown-pragmas"),
    "-fgnu89-inline",  # so that a function that is only `inline` has a definition
    *("-isystem", str(clang.INCLUDE_DIR)),
)
# Signed arithmetic wraps, as in hardware. The other two make every host compute the same values.
_ARITHMETIC_FLAGS = ("-fwrapv", "-fsigned-char", "-ffp-contract=off")


@dataclass(frozen=True)
class Unit:
    """A file to write anywhere, and to compile with `flags` and `-I` for the sources' folder."""

    name: str
    text: str
    is_cpp: bool
    flags: tuple[str, ...]


def call_units(signature: Signature) -> list[Unit]:
    """Return the unit that defines `pyflow_call(void**)`, then one for each other source file."""
    first, *others = signature.sources
    standard = signature.standard
    template = environment(Path(__file__).parent).get_template("call.j2")
    units = [_unit("pyflow_call", first, template.render(signature=signature), standard)]
    for index, file in enumerate(others, 1):
        if not is_header(file):
            units.append(_unit(f"pyflow_source_{index}", file, f'#include "{file}"\n', standard))
    return units


def is_header(file: str) -> bool:
    return file.lower().endswith(_HEADER_SUFFIXES)


def is_cpp(file: str) -> bool:
    return not file.endswith(".c")


def language_flags(file: str, standard: str = STANDARD) -> tuple[str, ...]:
    return (*(clang.hls_flags(standard) if is_cpp(file) else _C_FLAGS), *_ARITHMETIC_FLAGS)


def _unit(stem: str, file: str, text: str, standard: str) -> Unit:
    suffix = ".cpp" if is_cpp(file) else ".c"
    return Unit(stem + suffix, text, is_cpp(file), language_flags(file, standard))
