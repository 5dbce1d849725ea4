"""Checks the names that a design gives, as they become names in C++, Verilog, Tcl and shell."""

import re
from functools import cache
from pathlib import Path

from pyflow.errors import InputError

# Vitis HLS and C++ reserve a leading, trailing or double underscore.
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LONGEST = 64


def check_identifier(what: str, name: object) -> None:
    """Raise InputError unless `name` is an identifier in every language that pyflow writes."""
    if not isinstance(name, str) or not _IDENTIFIER.fullmatch(name) or len(name) > _LONGEST:
        raise InputError(
            f"{what} {name!r} is no identifier: it must start with a letter, and hold at most "
            f"{_LONGEST} ASCII letters, digits and single inner underscores"
        )


def check_name(what: str, name: str, *, cpp_only: bool = False) -> None:
    """Raise InputError unless `name` is an identifier that nothing else has reserved."""
    check_identifier(what, name)
    owner = _reserved().get(name) or ("pyflow" if name.startswith(("pyflow", "ap_")) else None)
    if owner and (owner == "C++" or not cpp_only):
        raise InputError(f"{what} {name!r} is a reserved word of {owner}; choose another name")


def check_file_name(what: str, name: str) -> None:
    """Raise InputError unless `name` is a relative path that needs no quoting."""
    if not re.fullmatch(r"\w[\w.+-]*(/\w[\w.+-]*)*", name, re.ASCII):
        raise InputError(f"{what} {name!r} is no plain path inside the kernels' folder")


def is_keyword(name: str) -> bool:
    """Tell whether C++ or Verilog reserves `name`."""
    return _reserved().get(name) in ("C++", "Verilog")


@cache
def _reserved() -> dict[str, str]:
    text = Path(__file__).with_name("reserved_words.txt").read_text(encoding="ascii")
    paragraphs = (paragraph.split(":") for paragraph in reversed(text.split("\n\n")))
    return {word: owner for owner, words in paragraphs for word in words.split()}
