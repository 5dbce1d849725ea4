"""Turns each `#pragma HLS` of preprocessed C++ into a call, which survives into the LLVM IR.

The call is `pyflow_pragma(number, &variable, sizeof variable, first + 1, second + 1)`. Its last two
arguments are the pragma's numbers, so that the C++ compiler evaluates macros and constants.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

MARKER = "pyflow_pragma"
# The options that are numbers, by the pragmas that pyflow follows.
NUMBERS = {
    "pipeline": ("ii",),
    "unroll": ("factor",),
    "array_partition": ("factor", "dim"),
    "array_reshape": ("factor", "dim"),
    "dataflow": (),
    "inline": (),
    "stream": ("depth",),
    "dependence": ("distance",),
    "bind_storage": (),
}
# These change nothing here: every call is inlined, with its constants, and nests are flattened.
_WITHOUT_EFFECT = {
    "function_instantiate",
    "loop_tripcount",
    "loop_flatten",
    "aggregate",
    "disaggregate",
    "data_pack",
    "stable",
    "reset",
    "top",
}
_BINDING = "the scheduler and the synthesis tool choose each operator and memory"
# Why pyflow does not follow these.
REASONS = {
    "interface": "every port is a stream with `valid` and `ready`",
    "allocation": "each operation gets hardware of its own",
    "bind_op": _BINDING,
    "resource": _BINDING,
    "latency": "the schedule takes as many stages as the clock needs",
    "loop_merge": "loops run one after another",
    "loop_flatten": "a nest is flattened wherever that is free",
    "expression_balance": "sums are always balanced",
}
_PRAGMA = re.compile(r"\s*#\s*pragma\s+(?:HLS|AP)\s+(\w+)(.*)", re.IGNORECASE)
_LINE_MARK = re.compile(r'# (\d+) "(.*)"')
_DEFINITION = re.compile(r"#(define|undef) (\w+)")
_NAME = re.compile(r"[A-Za-z_]\w*")


@dataclass(frozen=True)
class Pragma:
    """A pragma. Its kind, its option names and its bare `words` are in lower case."""

    kind: str
    file: str
    line: int
    options: dict[str, str] = field(default_factory=dict)
    words: tuple[str, ...] = ()
    condition: str = ""  # of `#pragma HLS if (condition) ...`

    @property
    def place(self) -> str:
        return f"{PurePosixPath(self.file).name}:{self.line}"

    def choice(self, option: str, among: Collection[str]) -> str | None:
        """Return an option that may be written as `type=cyclic`, or as `cyclic` alone."""
        given = (self.options.get(option, "").lower(), *self.words)
        return next((word for word in given if word in among), None)

    @property
    def is_off(self) -> bool:
        return "off" in self.words or self.options.get("off", "").lower() == "true"


def mark_pragmas(
    preprocessed: str, pragmas: list[Pragma], dropped: Collection[str], *, is_cpp: bool
) -> str:
    """Return the output of `clang -E -dD` with a call for each pragma, and add these to `pragmas`.

    A pragma whose place is in `dropped` gets no call.
    """
    lines = [_declaration(is_cpp)]
    macros: dict[str, str] = {}
    file, number, code = "", 0, ""
    for line in preprocessed.split("\n"):
        number += 1
        if mark := _LINE_MARK.match(line):
            number, file = int(mark[1]) - 1, mark[2]
        elif definition := _DEFINITION.match(line):
            macros[definition[2]] = line if definition[1] == "define" else ""
            line = ""
        elif found := _PRAGMA.match(line):
            pragma, line = _parse(found[1].lower(), found[2], file, number), ""
            is_silent = pragma.kind in _WITHOUT_EFFECT
            if pragma.kind == "loop_flatten" and pragma.is_off:
                is_silent = False
            if not is_silent and pragma.place not in dropped:
                call = _call(len(pragmas), pragma, code, is_cpp)
                line = _with_macros(call, macros, f'# {number} "{file}"')
                line += f'\n# {number + 1} "{file}"'
                pragmas.append(pragma)
        elif line.strip() and not line.lstrip().startswith("#"):
            code = line.rstrip()
        lines.append(line)
    return "\n".join(lines)


def _parse(kind: str, text: str, file: str, line: int) -> Pragma:
    if kind == "if":
        condition, rest = _split_after_brackets(text)
        if found := re.match(r"\s*(\w+)(.*)", rest):
            return replace(_parse(found[1].lower(), found[2], file, line), condition=condition)
    # Spaces around an operator or inside brackets do not end a value.
    text = re.sub(r"\s*([-=+*/%<>?:|&,.])\s*", r"\1", text.strip().rstrip(";"))
    text = re.sub(r"([(\[])\s+|\s+([)\]])", r"\1\2", text)
    pairs = [word.partition("=") for word in text.split()]
    options = {key.lower(): value.strip('",') for key, equals, value in pairs if equals}
    words = tuple(key.lower() for key, equals, _ in pairs if not equals)
    return Pragma(kind, file, line, options, words)


def _split_after_brackets(text: str) -> tuple[str, str]:
    depth = 0
    for index, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if letter == ")" and depth == 0:
            return text[: index + 1], text[index + 1 :]
    return text, ""


def _declaration(is_cpp: bool) -> str:
    linkage = 'extern "C" ' if is_cpp else ""
    return f"{linkage}void {MARKER}(int, const volatile void*, long, long, long);"


def _call(number: int, pragma: Pragma, code_before: str, is_cpp: bool) -> str:
    variable = pragma.options.get("variable") if pragma.kind in NUMBERS else None
    arguments = [str(number), *([f"&({variable})", f"sizeof({variable})"] if variable else "00")]
    for option in (*NUMBERS.get(pragma.kind, ()), "", "")[:2]:
        # The size of an array is a constant in the IR, whatever expression gives it.
        value = pragma.options.get(option)
        arguments.append(f"sizeof(char[({value}) + 1])" if value else "0")
    call = f"{MARKER}({', '.join(arguments)})"
    if pragma.condition:
        # clang leaves out the call where the condition is a constant and false.
        call = f"({pragma.condition} ? {call} : (void)0)"
    if is_cpp:
        call = f"__builtin_is_constant_evaluated() ? void() : {call}"
    if re.search(r"(\)|\belse|\bdo)$", code_before):
        # The pragma opens a body that has no braces, and must not take that body's place.
        return f"if (({call}), 0) {{}} else"
    return f"{call};"


def _with_macros(code: str, macros: dict[str, str], line_mark: str) -> str:
    """Return `code` between the definitions of the macros that it uses, and their removal."""
    used: dict[str, str] = {}
    waiting = _NAME.findall(code)
    while waiting:
        name = waiting.pop()
        if macros.get(name) and name not in used:
            used[name] = macros[name]
            waiting += _NAME.findall(macros[name])
    return "\n".join([*used.values(), line_mark, code, *(f"#undef {name}" for name in used)])
