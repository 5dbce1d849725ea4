"""Finds the loops of a function in its LLVM IR, with their labels and pragmas."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from pyflow.compiler.frontend.llvm_text import Instruction, Procedure
from pyflow.compiler.loops.pragmas import MARKER, Pragma
from pyflow.compiler.loops.program import Site

_TEST = re.compile(r"%(for|while)\.cond(?!\.cleanup)")
_BODY = re.compile(r"%(for|while)\.body")
_OF_AN_ARRAY = re.compile(r"%array(ctor|destroy|init)\.")  # loops that clang adds
_OF_CLANG = re.compile(r".*\..*|entry|return|cleanup\d*")


class Directive(NamedTuple):
    """A pragma with the value of its first number, if it has one."""

    pragma: Pragma
    number: int | None


@dataclass(eq=False)
class SourceLoop:
    """A loop of the IR, whose round begins at the block `start`.

    The test of a `for` or `while` runs once before the loop, and then at the end of each round. So
    no round is spent on the test alone. `ranks` gives the order of the round's other blocks.
    """

    site: Site | None  # None inside a library, or where clang added the loop
    start: int
    ranks: dict[int, int]
    directives: dict[str, Directive] = field(default_factory=dict)


@dataclass
class ControlFlow:
    """The loops by their first block, and the directives that stand outside all of them."""

    loops: dict[int, SourceLoop]
    directives: dict[str, Directive]
    # By a pragma's number, the innermost loop that it stands in.
    homes: dict[int, SourceLoop | None]


def read_control_flow(procedure: Procedure, pragmas: list[Pragma]) -> ControlFlow:
    ends = _loop_ends(procedure)
    loops = {header: _loop(procedure, header, ends) for header in ends}
    flow = ControlFlow({loop.start: loop for loop in loops.values()}, {}, {})
    for index, block in enumerate(procedure.blocks):
        for instruction in block:
            if instruction.opcode == "call" and instruction.operands[0] == f"@{MARKER}":
                number, _, _, first, _ = instruction.operands[2]
                headers = [header for header, end in ends.items() if header <= index <= end]
                home = flow.homes[int(number)] = loops[max(headers)] if headers else None
                pragma = pragmas[int(number)]
                value = int(first) - 1 if first != "0" else None
                (home or flow).directives[pragma.kind] = Directive(pragma, value)
    return flow


def _loop_ends(procedure: Procedure) -> dict[int, int]:
    """Return the last block of each loop, by the block that its back edges lead to."""
    ends = {}
    for index, block in enumerate(procedure.blocks):
        for label in _successors(block[-1]):
            if procedure.labels[label] <= index:
                ends[procedure.labels[label]] = index
    # With `goto`, loops may overlap. The one that starts first then holds the other.
    for header in sorted(ends, reverse=True):
        ends[header] = max(end for inner, end in ends.items() if header <= inner <= ends[header])
    return ends


def _successors(last: Instruction) -> list[str]:
    if last.opcode == "br":
        return list(last.operands[1])
    if last.opcode == "switch":
        return [last.operands[2], *(label for _, label in last.operands[3])]
    return []


def _loop(procedure: Procedure, header: int, ends: dict[int, int]) -> SourceLoop:
    labels, end, start = list(procedure.labels), ends[header], header
    if _TEST.match(labels[header]):
        for block in range(header + 1, end + 1):
            if block in ends:
                break
            if _BODY.match(labels[block]):
                start = block
                break
    order = [*range(start + 1, end + 1), *range(header, start)]
    ranks = {block: rank for rank, block in enumerate(order)}
    return SourceLoop(_site(procedure, header, labels), start, ranks)


def _site(procedure: Procedure, header: int, labels: list[str]) -> Site | None:
    places = (procedure.blocks[header - 1][-1].place, *(i.place for i in procedure.blocks[header]))
    lines = procedure.unit.source_lines(next(filter(None, places), ""))
    if not lines or _OF_AN_ARRAY.match(labels[header]):
        return None
    file, _, line = lines[0].rpartition(":")
    # A label is a block of its own, which holds the loop's first statement.
    block = header - 1
    while block and re.search(r"\.(i\d*|exit\d*)$", labels[block]):
        block -= 1
    label = labels[block][1:]
    if _OF_CLANG.fullmatch(label):
        label = f"loop in {procedure.unit.source_name(procedure)}"
    return Site(label, file, int(line))
