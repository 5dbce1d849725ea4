"""Finds the definitions of a function in preprocessed C or C++, and their parameter lists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_LINE_MARK = re.compile(r'^# \d+ "(.*)".*$', re.MULTILINE)
_NOT_CODE = re.compile(r"""^[ \t]*#.*$|"(?:\\.|[^"\\\n])*"|(?<!\w)'(?:\\.|[^'\\\n])+'""", re.M)
_BEFORE_BODY = re.compile(
    r"(?:\s|noexcept(?:\s*\([^{};]*\))?|throw\s*\(\s*\)|__attribute__\s*\([^{};]*\)|->[^{};]*)*\{"
)
_TOKEN = re.compile(r"<<|<=|>=|==|!=|->|\w+|\S")
_FIRST_BOUND = re.compile(r"(?<!\[)\[([^][]*)\]")
_ONLY_IN_PARAMETERS = re.compile(r"\b(static|const|volatile|_*restrict_*)\b")


@dataclass(frozen=True)
class Definition:
    """`parameters` are written so that each can declare a struct's member."""

    parameters: list[str]
    body: int  # the position after its opening brace

    def hidden_types(self) -> list[str]:
        """Return the parameters' names that the list also uses for a type."""
        words = re.findall(r"(?<![\w:])(?<!struct )(?<!enum )\w+", ", ".join(self.parameters))
        names = (re.findall(r"\w+", each.partition("[")[0])[-1:] for each in self.parameters)
        return [name for found in names for name in found if words.count(name) > 1]


def find_definitions(preprocessed: str, name: str) -> Iterator[Definition]:
    """Yield what may define `name` in the user's files. The compiler must choose among them."""
    start, code = _users_code(preprocessed)
    for match in re.finditer(rf"\b{name}\s*(?:<[^(){{}};]*>\s*)?\(", code):
        parameters, end = _split_parameters(code, match.end())
        if opening := _BEFORE_BODY.match(code, end):
            yield Definition(_as_members(parameters), start + opening.end())


def _users_code(preprocessed: str) -> tuple[int, str]:
    """Return the text with blanks for all but the user's code, and where that text starts."""
    marks = list(_LINE_MARK.finditer(preprocessed))
    ends = [*(mark.start() for mark in marks[1:]), len(preprocessed)]
    pieces = []
    for mark, end in zip(marks, ends, strict=True):
        text = preprocessed[mark.start() : end]
        if mark[1].startswith(("/", "<")):
            pieces.append(" " * len(text))
        else:
            pieces.append(_NOT_CODE.sub(lambda match: " " * len(match[0]), text))
    return marks[0].start(), "".join(pieces)


def _split_parameters(code: str, start: int) -> tuple[list[str], int]:
    """Return the parameters without their defaults, and the position after the list."""
    parameters: list[str] = []
    brackets = angles = 0
    default = None
    for token in _TOKEN.finditer(code, start):
        text = token[0]
        is_outermost = not brackets and not angles
        if (text == ")" and not brackets) or (text == "," and is_outermost):
            parameters.append(" ".join(code[start : default or token.start()].split()))
            start, default = token.end(), None
            if text == ")":
                break
        elif text == "=" and is_outermost:
            default = token.start()
        elif text in ("(", "[", "{", ")", "]", "}"):
            brackets += 1 if text in "([{" else -1
        elif text in ("<", ">") and not brackets:
            angles += 1 if text == "<" else -1
    return [each for each in parameters if each not in ("", "void")], start


def _as_members(parameters: list[str]) -> list[str]:
    """Give the bound 0 to each array whose first bound is absent or is another parameter."""
    names = {name for each in parameters for name in re.findall(r"(\w+)$", each)}

    def bound(match: re.Match[str]) -> str:
        text = _ONLY_IN_PARAMETERS.sub("", match[1]).strip()
        is_constant = text and not names.intersection(re.findall(r"\w+", text))
        return f"[{text if is_constant else 0}]"

    plain = (re.sub(r"\bregister\b", "", each) for each in parameters)
    return [_FIRST_BOUND.sub(bound, each, count=1) for each in plain]
