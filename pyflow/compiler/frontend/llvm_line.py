"""Parses one line of LLVM IR: an instruction, a type or a constant."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pyflow.compiler.frontend import floats, layout
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.refusal import Refusal

BINARY = {"add", "sub", "mul", "and", "or", "xor", "shl", "lshr", "ashr"}
DIVISIONS = {"udiv", "sdiv", "urem", "srem"}
CASTS = {"trunc", "zext", "sext", "bitcast", "freeze"}

_TOKEN = re.compile(r"[%@!#]?[-\w.$+]+|\S")
_VALUE = re.compile(
    r"[%@\-\d\[{<]|(true|false|null|undef|poison|zeroinitializer|getelementptr|\w+to\w+)$"
)
_TYPE = re.compile(r"[%\[{<]|(i\d+|ptr|void|half|bfloat|float|double|x86_fp80|fp128)$")
_CLOSING = {"[": "]", "{": "}"}
_PLAIN_TYPES = {
    "ptr": layout.POINTER,
    "void": layout.VOID,
    "float": layout.FLOAT,
    "double": layout.DOUBLE,
}


class Element(NamedTuple):
    """The operands of a `getelementptr`."""

    source: Type
    base: "Operand"
    indices: tuple[tuple[Type, "Operand"], ...]


# A name or literal as written, a constant address, or the members of a constant aggregate.
Operand = str | Element | list[tuple[Type, "Operand"]]


class Parameter(NamedTuple):
    name: Any
    type: Type
    copied: Type | None  # set where the callee gets its own copy of what the pointer points to


class Line:
    def __init__(self, text: str, named_type: Callable[[str], Type]) -> None:
        self._named_type = named_type
        self._tokens: list[str] = _TOKEN.findall(text)[::-1]

    def instruction(self) -> tuple[str, str, tuple[Any, ...]]:
        """Return the opcode, the name of the result, and the operands."""
        result = self._take() if self._peek().startswith("%") else ""
        self._accept("=")
        opcode = self._take()
        if opcode in ("tail", "notail"):
            opcode = self._take()
        return opcode, result, self._operands(opcode, result)

    def type(self) -> Type:
        self._skip_attributes(_TYPE)
        token = self._take()
        if token[0] == "%":
            return self._named_type(token)
        if token[0] == "i":
            return layout.integer(int(token[1:]))
        if token == "{" or (token == "<" and self._accept("{")):
            members = []
            while not self._accept("}"):
                members.append(self.type())
            is_packed = token == "<" and self._accept(">")
            kind = layout.struct(members, packed=is_packed)
            kind.is_packed_literal = is_packed
            return kind
        if token in "[<":
            count, member = int(self._take()), self.type()
            self._take()
            return layout.array(count, member)
        if token not in _PLAIN_TYPES:
            raise Refusal("floating point other than float and double", "use double")
        return _PLAIN_TYPES[token]

    def typed(self) -> tuple[Type, Operand]:
        kind = self.type()
        return kind, self._value(kind)

    def arguments(self) -> list[Parameter]:
        found = []
        self._take()
        while not self._accept(")"):
            self._accept(",")
            if self._peek() == "...":
                raise Refusal("a variadic function", "use a variadic template")
            kind, copied = self.type(), None
            while self._peek().isidentifier() and not _VALUE.match(self._peek()):
                word = self._take()
                if word == "align":
                    self._take()
                elif self._accept("("):
                    copied = self.type() if word == "byval" else copied
                    self._skip_to(")")
            found.append(Parameter(self._value(kind), kind, copied))
        return found

    def _peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self) -> str:
        if not self._tokens:
            raise Refusal("LLVM IR of an unknown form")
        return self._tokens.pop()

    def _accept(self, token: str) -> bool:
        return self._peek() == token and bool(self._take())

    def _skip_to(self, token: str) -> None:
        while self._take() != token:
            pass

    def _skip_attributes(self, until: re.Pattern[str]) -> None:
        while not until.match(self._peek()):
            word = self._take()
            if word == "align":
                self._take()
            elif word != "," and self._accept("("):
                self._skip_to(")")

    def _value(self, kind: Type = layout.VOID) -> Operand:
        self._skip_attributes(_VALUE)
        token = self._take()
        if token == "getelementptr":
            self._skip_to("(")
            element = self._element()
            self._take()
            return element
        if token == "<" and self._peek() == "{":
            packed = self._value()
            self._take()
            return packed
        if token in _CLOSING or token == "<":
            members = []
            while not self._accept(_CLOSING.get(token, ">")):
                members.append(self.typed())
            return members
        if self._peek() == "(" and token[0] not in "%@":
            raise Refusal("a cast between a pointer and an integer")
        if kind.is_float and token[0] in "-0123456789":
            return str(floats.literal(token, kind.bits))
        return token

    def _element(self) -> Element:
        source, (_, base) = self.type(), self.typed()
        indices = []
        while self._accept(","):
            indices.append(self.typed())
        return Element(source, base, tuple(indices))

    def _pair(self) -> tuple[int, Operand, Operand]:
        kind = self.type()
        return kind.bits, self._value(kind), self._value(kind)

    def _operands(self, opcode: str, result: str) -> tuple[Any, ...]:
        if opcode in BINARY or opcode in DIVISIONS:
            return opcode, *self._pair()
        if opcode in CASTS:
            kind, value = self.typed()
            return opcode, kind.bits, value
        if opcode in floats.ARITHMETIC or opcode == "fcmp":
            name = self._take() if opcode == "fcmp" else opcode
            bits, *values = self._pair()
            return name, bits, 1 if opcode == "fcmp" else bits, values
        if opcode in floats.UNARY:
            kind, value = self.typed()
            return opcode, kind.bits, (self.type() if self._accept("to") else kind).bits, [value]
        match opcode:
            case "icmp":
                return self._take(), *self._pair()
            case "alloca":
                allocated = self.type()
                if self._accept(",") and self._peek() != "align":
                    raise Refusal("an array whose size is set at run time", "give it a fixed size")
                return allocated, result
            case "load":
                return self.type(), self.typed()[1]
            case "store":
                return *self.typed(), self.typed()[1]
            case "getelementptr":
                element = self._element()
                _note_member_name(element, result[1:])
                return (element,)
            case "select":
                return tuple(self.typed()[1] for _ in range(3))
            case "extractvalue":
                return self.typed()[1], int(self._tokens[0])
            case "ptrtoint":
                return (self.typed()[1],)
            case "phi":
                return (self._incoming(self.type()),)
            case "call":
                returned = self.type()
                if self._peek() == "(":  # the signature of a variadic function
                    self._skip_to(")")
                if not self._peek().startswith("@"):
                    raise Refusal(
                        "a virtual or indirect call, or inline assembly",
                        "call the function by name, or use a template",
                    )
                callee, arguments = self._take(), self.arguments()
                return callee, returned, [a.name for a in arguments], [a.type for a in arguments]
            case "br":
                condition = "true" if self._peek() == "label" else self.typed()[1]
                return condition, [token for token in self._tokens[::-1] if token[0] == "%"]
            case "switch":
                kind, selector = self.typed()
                default, *cases = (t for t in self._tokens[::-1] if re.match(r"[%\-\d]", t))
                return kind.bits, selector, default, list(zip(cases[::2], cases[1::2], strict=True))
            case "ret":
                kind = self.type()
                return ("undef" if kind is layout.VOID else self._value(kind),)
            case "unreachable":
                return ()
            case "inttoptr":
                raise Refusal("a cast between a pointer and an integer")
        raise Refusal(f"the LLVM instruction `{opcode}`")

    def _incoming(self, kind: Type) -> dict[str, Operand]:
        values = {}
        while self._accept("["):
            value = self._value(kind)
            values[str(self._value())] = value
            self._take()
            self._accept(",")
        return values


def _note_member_name(element: Element, name: str) -> None:
    """clang names a member's address after it, adding digits to repeats: keep the shortest."""
    source = element.source
    if source.offsets and len(element.indices) == 2 and name.isidentifier():
        index = int(str(element.indices[1][1]))
        if index not in source.names or len(name) < len(source.names[index]):
            source.names[index] = name
