"""Reads the LLVM IR that clang writes without optimisation.

LLVM's Python bindings hide what is needed here, such as the element type of a `getelementptr`.
A function is parsed when first called, so what is never executed is never refused.
"""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.llvm_line import Line, Operand, Parameter
from pyflow.compiler.refusal import Refusal

_QUOTED = re.compile(r'([%@]|\bc)"([^"\n]*)"')
_FUNCTION = re.compile(r"^define [^@]*(@[^(]+)(\([^\n]*)\n(.*?)^}", re.M | re.S)
_PRIVATE = re.compile(
    r"^(?:define (?:internal|private) [^@]*(@[^(]+)|(@\S+) = (?:internal|private))", re.M
)
# The headers of pyflow's HLS types and of the C++ library, whose lines mean nothing to a user.
_LIBRARY = re.compile(r"/kernels/include/|/ziglang/|^ziglang/|^kernels/include/|(^|/)pyflow_")


class Instruction(NamedTuple):
    opcode: str
    result: str
    operands: tuple[Any, ...]
    place: str  # its debug location


class Global(NamedTuple):
    type: Type
    contents: Operand
    is_constant: bool


@dataclass(eq=False)
class Procedure:
    """A function of the C++. Its blocks are in source order: a loop's body precedes its exit."""

    name: str
    unit: "Unit"
    place: str
    parameters: list[Parameter]
    blocks: list[list[Instruction]] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)

    def is_dead_end(self, label: str) -> bool:
        return self.blocks[self.labels[label]][-1].opcode == "unreachable"


class Unit:
    """The IR of one source file. `suffix` keeps its private names apart from those of others."""

    def __init__(self, text: str, suffix: str) -> None:
        self._metadata = dict(re.findall(r"^(!\d+) = (.*)", text, re.M))
        text = _QUOTED.sub(_unquote, text.partition("\n!0 = ")[0])
        if suffix:
            private = {function or variable for function, variable in _PRIVATE.findall(text)}
            text = re.sub(r"@[-\w.$]+", lambda m: m[0] + suffix if m[0] in private else m[0], text)
        self._type_text = dict(re.findall(r"^(%\S+) = type (.*)", text, re.M))
        self._types: dict[str, Type] = {}
        self.globals = dict(re.findall(r"^(@\S+) = (?!external )(.*)", text, re.M))
        self.functions = {name: rest for name, *rest in _FUNCTION.findall(text)}

    def line(self, text: str) -> Line:
        return Line(text, self._named_type)

    def source_lines(self, place: str) -> list[str]:
        """Return the `file:line` of a debug location, and of each call that it was inlined into."""
        lines = []
        while place in self._metadata:
            node = self._metadata[place]
            line, caller = re.search(r"line: (\d+)", node), re.search(r"inlinedAt: (!\d+)", node)
            while link := re.search(r"file: (!\d+)", node) or re.search(r"scope: (!\d+)", node):
                node = self._metadata[link[1]]
            name = re.search(r'filename: "([^"]*)"', node)
            if name and line and line[1] != "0" and not _LIBRARY.search(name[1]):
                lines.append(f"{PurePosixPath(name[1]).name}:{line[1]}")
            place = caller[1] if caller else ""
        return lines

    def source_name(self, procedure: Procedure) -> str:
        """Return a function's name in the C++, without its template arguments."""
        name = re.search(r'name: "([^"<]*)', self._metadata.get(procedure.place, ""))
        return name[1] if name else procedure.name[1:]

    def parse(self, name: str) -> Procedure:
        header, body = self.functions[name]
        procedure = Procedure(name, self, _place(header), self.line(header).arguments())
        body = re.sub(r"\n +(?=i\d+ |\])", " ", body)  # the cases of a switch
        for text in body.splitlines():
            if label := re.match(r"([^\s:]+):", text):
                procedure.labels["%" + label[1]] = len(procedure.blocks)
                procedure.blocks.append([])
            elif text.strip():
                procedure.blocks[-1].append(self._instruction(text))
        return procedure

    def _named_type(self, name: str) -> Type:
        if name not in self._types:
            self._types[name] = self.line(self._type_text[name]).type()
            self._types[name].is_packed_literal = False
        return self._types[name]

    def _instruction(self, text: str) -> Instruction:
        line = self.line(text.split(", !")[0])
        try:
            opcode, result, operands = line.instruction()
        except Refusal as refusal:
            return Instruction("refused", "", refusal.args, _place(text))
        if "!annotation" in text and opcode in ("store", "call"):
            # clang clears each variable where it is declared, which shows where its life begins.
            pointer = operands[2] if opcode == "store" else operands[2][0]
            return Instruction("declare", "", (pointer,), _place(text))
        return Instruction(opcode, result, operands, _place(text))


class Module:
    """The IR of one or more source files, linked by name."""

    def __init__(self, *texts: str) -> None:
        self.units = [Unit(text, f".{index}" if index else "") for index, text in enumerate(texts)]
        self._procedures: dict[str, Procedure | None] = {}

    def procedure(self, name: str) -> Procedure | None:
        if name not in self._procedures:
            self._procedures[name] = self._find(name)
        return self._procedures[name]

    def variable(self, name: str) -> Global:
        for unit in self.units:
            if found := re.search(r"\b(constant|global) (.*)", unit.globals.get(name, "")):
                return Global(*unit.line(found[2]).typed(), found[1] == "constant")
        if self.procedure(name):
            raise Refusal("a function pointer", "call the function by name, or use a template")
        raise Refusal(
            f"`{source_name(name)}`, which has no definition in the kernels",
            "list the file that defines it among the sources",
        )

    def constructors(self) -> list[str]:
        """Return the functions that give global variables their first values."""
        lists = (unit.globals.get("@llvm.global_ctors", "") for unit in self.units)
        return [name for text in lists for name in re.findall(r"i32 \d+, ptr (@[^,]+)", text)]

    def _find(self, name: str) -> Procedure | None:
        for unit in self.units:
            if name in unit.functions:
                return unit.parse(name)
            if alias := re.search(r"\balias .*(@\S+)$", unit.globals.get(name, "")):
                return self.procedure(alias[1])
        return None


def source_name(symbol: str) -> str:
    """Return the name in the C++ of a variable, or of a function without a body."""
    name = symbol[1:]
    if name.startswith("_ZZ"):
        # A static local ends the name of its function, whose types may hold any digits.
        for length in re.finditer(r"E(\d+)", name):
            end = length.end() + int(length[1])
            if end <= len(name) and re.fullmatch(r"(_+\d+_?)?(\.\d+)?", name[end:]):
                return name[length.end() : end]
    if name.startswith("_Z"):
        parts, rest = [], name
        while found := re.search(r"\d+", rest):
            end = found.end() + int(found[0])
            parts.append(rest[found.end() : end])
            rest = rest[end:]
        names = [part for part in parts if part.isidentifier() and part[0] != "_"]
        return names[-1] if names else name
    parts = [part for part in name.split(".") if not part.isdigit()]
    # C names a static variable after its function. A local may end in `.addr` or `.i`.
    return (parts or [name])[-1 if symbol[0] == "@" else 0]


def _place(text: str) -> str:
    found = re.search(r"!dbg (!\d+)", text)
    return found[1] if found else ""


def _unquote(match: re.Match[str]) -> str:
    """Write a quoted name as one token, and a string as an array of bytes."""
    sigil, text = match.groups()
    if sigil != "c":
        return sigil + re.sub(r"[^\w.]", lambda odd: f"${ord(odd[0]):x}", text, flags=re.ASCII)
    pieces = re.findall(r"\\\\|\\..|.", text)
    codes = (int(piece[1:], 16) if len(piece) == 3 else ord(piece[0]) for piece in pieces)
    return "[" + ", ".join(f"i8 {code}" for code in codes) + "]"
