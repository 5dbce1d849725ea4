"""Reads the LLVM IR that clang writes without optimisation.

LLVM's Python bindings hide what is needed here, such as the element type of a `getelementptr`.
A function is parsed when first called, so what is never executed is never refused.
"""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyflow.compiler.frontend import layout
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.refusal import Refusal

_QUOTED = re.compile(r'([%@]|\bc)"([^"\n]*)"')
_TOKEN = re.compile(r"[%@!#]?[-\w.$+]+|\S")
_VALUE = re.compile(
    r"[%@\-\d\[{<]|(true|false|null|undef|poison|zeroinitializer|getelementptr|\w+to\w+)$"
)
_TYPE = re.compile(r"[%\[{<]|(i\d+|ptr|void|half|bfloat|float|double|x86_fp80|fp128)$")
_FUNCTION = re.compile(r"^define [^@]*(@[^(]+)(\([^\n]*)\n(.*?)^}", re.M | re.S)
_CLOSING = {"[": "]", "{": "}"}

BINARY = {"add", "sub", "mul", "and", "or", "xor", "shl", "lshr", "ashr"}
DIVISIONS = {"udiv", "sdiv", "urem", "srem"}
CASTS = {"trunc", "zext", "sext"}


class Element(NamedTuple):
    """The operands of a `getelementptr`."""

    source: Type
    base: "Operand"
    indices: tuple[tuple[Type, "Operand"], ...]


# A name or literal as written, a constant address, or the members of a constant aggregate.
Operand = str | Element | list[tuple[Type, "Operand"]]


class Instruction(NamedTuple):
    opcode: str
    result: str
    operands: tuple[Any, ...]
    place: str


class Parameter(NamedTuple):
    name: str
    copied: Type | None  # set where the callee gets its own copy of what the pointer points to


@dataclass
class Function:
    parameters: list[Parameter]
    blocks: list[list[Instruction]]  # in source order, in which a loop's body precedes its exit
    labels: dict[str, int]


class Module:
    def __init__(self, text: str) -> None:
        self._metadata = dict(re.findall(r"^(!\d+) = (.*)", text, re.M))
        aliases: dict[str, str] = {}
        text = _QUOTED.sub(lambda match: _unquote(match, aliases), text)
        self._type_text = dict(re.findall(r"^(%\S+) = type (.*)", text, re.M))
        self._global_text = dict(re.findall(r"^(@\S+) = (.*)", text, re.M))
        self._function_text = {name: rest for name, *rest in _FUNCTION.findall(text)}
        self._types: dict[str, Type] = {}
        self._functions: dict[str, Function] = {}

    def named_type(self, name: str) -> Type:
        if name not in self._types:
            self._types[name] = _Line(self, self._type_text[name]).type()
        return self._types[name]

    def constant(self, name: str) -> tuple[Type, Operand]:
        found = re.search(r"\bconstant (.*)", self._global_text.get(name, ""))
        if name not in self._global_text:
            raise Refusal("a function pointer")
        if not found or "external " in self._global_text[name]:
            raise Refusal(f"the global or static variable {name[1:]}: state belongs in members")
        return _Line(self, found[1]).typed()

    def function(self, name: str) -> Function | None:
        if name not in self._functions and name in self._function_text:
            self._functions[name] = self._parse(*self._function_text[name])
        return self._functions.get(name)

    def source_line(self, place: str) -> str | None:
        """Return the `file:line` of a debug location."""
        node = self._metadata.get(place, "")
        line = re.search(r"line: (\d+)", node)
        while link := re.search(r"file: (!\d+)", node) or re.search(r"scope: (!\d+)", node):
            node = self._metadata[link[1]]
        name = re.search(r'filename: "(?:[^"]*/)?([^"]*)"', node)
        return f"{name[1]}:{line[1]}" if name and line else None

    def _parse(self, header: str, body: str) -> Function:
        function = Function(_Line(self, header).arguments(), [], {})
        body = re.sub(r"\n +(?=i\d+ |\])", " ", body)  # the cases of a switch
        for text in body.splitlines():
            if label := re.match(r"([^\s:]+):", text):
                function.labels["%" + label[1]] = len(function.blocks)
                function.blocks.append([])
            elif text.strip():
                function.blocks[-1].append(self._instruction(text))
        return function

    def _instruction(self, text: str) -> Instruction:
        found = re.search(r"!dbg (!\d+)", text)
        place = found[1] if found else ""
        line = _Line(self, text.split(", !")[0])
        result = line.take() if line.peek().startswith("%") else ""
        line.accept("=")
        opcode = line.take()
        try:
            return Instruction(opcode, result, line.operands(opcode, result), place)
        except Refusal as refusal:
            return Instruction("refused", result, refusal.args, place)


def _unquote(match: re.Match[str], aliases: dict[str, str]) -> str:
    sigil, text = match.groups()
    if sigil != "c":
        return sigil + aliases.setdefault(text, f"quoted.{len(aliases)}")
    pieces = re.findall(r"\\\\|\\..|.", text)
    codes = (int(piece[1:], 16) if len(piece) == 3 else ord(piece[0]) for piece in pieces)
    return "[" + ", ".join(f"i8 {code}" for code in codes) + "]"


class _Line:
    def __init__(self, module: Module, text: str) -> None:
        self.module = module
        self.tokens = _TOKEN.findall(text)[::-1]

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        if not self.tokens:
            raise Refusal("LLVM IR of an unknown form")
        return str(self.tokens.pop())

    def accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def skip_attributes(self, until: re.Pattern[str]) -> None:
        while not until.match(self.peek()):
            word = self.take()
            if word == "align":
                self.take()
            elif word != "," and self.accept("("):
                while self.take() != ")":
                    pass

    def type(self) -> Type:
        self.skip_attributes(_TYPE)
        token = self.take()
        if token[0] == "%":
            return self.module.named_type(token)
        if token[0] == "i":
            return layout.integer(int(token[1:]))
        if token == "[":
            count, member, _ = int(self.take()), self.type(), self.take()
            return layout.array(count, member)
        if token == "{" or (token == "<" and self.accept("{")):
            members = []
            while not self.accept("}"):
                members.append(self.type())
            return layout.struct(members, packed=token == "<" and self.accept(">"))
        if token in ("ptr", "void"):
            return layout.POINTER if token == "ptr" else layout.VOID
        raise Refusal("floating point or a vector type")

    def value(self) -> Operand:
        self.skip_attributes(_VALUE)
        token = self.take()
        if token == "getelementptr":
            while self.take() != "(":
                pass
            element, _ = self.element(), self.take()
            return element
        if token == "<":
            packed, _ = self.value(), self.take()
            return packed
        if token in _CLOSING:
            members = []
            while not self.accept(_CLOSING[token]):
                members.append(self.typed())
            return members
        if self.peek() == "(" and token[0] not in "%@":
            raise Refusal("a cast between a pointer and an integer")
        return token

    def typed(self) -> tuple[Type, Operand]:
        return self.type(), self.value()

    def element(self) -> Element:
        source, (_, base) = self.type(), self.typed()
        indices = []
        while self.accept(","):
            indices.append(self.typed())
        return Element(source, base, tuple(indices))

    def arguments(self) -> list[Any]:
        found = []
        self.take()
        while not self.accept(")"):
            self.type()
            copied = None
            while self.peek().isidentifier() and not _VALUE.match(self.peek()):
                word = self.take()
                if word == "align":
                    self.take()
                elif self.accept("("):
                    copied = self.type() if word == "byval" else copied
                    while self.take() != ")":
                        pass
            found.append(Parameter(self.value(), copied))  # type: ignore[arg-type]
        return found

    def operands(self, opcode: str, result: str) -> tuple[Any, ...]:
        if opcode in BINARY or opcode in DIVISIONS:
            return opcode, self.type().bits, self.value(), self.value()
        if opcode in CASTS:
            return opcode, self.type().bits, self.value()
        match opcode:
            case "icmp":
                return self.take(), self.type().bits, self.value(), self.value()
            case "alloca":
                allocated = self.type()
                if self.accept(",") and self.peek() != "align":
                    raise Refusal("an array whose size is set at run time")
                return (allocated,)
            case "load":
                return self.type(), self.typed()[1]
            case "store":
                return *self.typed(), self.typed()[1]
            case "getelementptr":
                element = self.element()
                _note_member_name(element, result[1:])
                return (element,)
            case "select":
                return tuple(self.typed()[1] for _ in range(3))
            case "extractvalue":
                return self.typed()[1], int(self.tokens[0])
            case "phi":
                self.type()
                return (dict(self._incoming()),)
            case "call":
                returned = self.type()
                if not self.peek().startswith("@"):
                    raise Refusal("a virtual, indirect or variadic call, or inline assembly")
                return self.take(), returned.bits, [name for name, _ in self.arguments()]
            case "br":
                condition = "true" if self.peek() == "label" else self.typed()[1]
                return condition, [token for token in self.tokens[::-1] if token[0] == "%"]
            case "switch":
                kind, selector = self.typed()
                words = [token for token in self.tokens[::-1] if re.match(r"[%\-\d]", token)]
                return (
                    kind.bits,
                    selector,
                    words[0],
                    list(zip(words[1::2], words[2::2], strict=True)),
                )
            case "ret":
                return ("undef" if self.type() is layout.VOID else self.value(),)
            case "unreachable":
                return ()
            case "ptrtoint" | "inttoptr":
                raise Refusal("a cast between a pointer and an integer")
        if opcode.startswith("f") or opcode.endswith("tofp"):
            raise Refusal("floating point or a vector type")
        raise Refusal(f"the LLVM instruction `{opcode}`")

    def _incoming(self) -> list[tuple[str, Operand]]:
        pairs = []
        while self.accept("["):
            value, label, _ = self.value(), str(self.value()), self.take()
            pairs.append((label, value))
            self.accept(",")
        return pairs


def _note_member_name(element: Element, name: str) -> None:
    """clang names a member's address after it, adding digits to repeats: keep the shortest."""
    source = element.source
    if source.offsets and len(element.indices) == 2 and name.isidentifier():
        index = int(str(element.indices[1][1]))
        if index not in source.names or len(name) < len(source.names[index]):
            source.names[index] = name
