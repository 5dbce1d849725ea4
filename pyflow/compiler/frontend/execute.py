"""Runs LLVM IR on graph nodes in place of numbers.

Calls are followed, and a loop runs for as long as its condition is a constant, so what is left is
the logic that the C++ spells out and nothing that an optimiser for processors would make of it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pyflow.compiler.frontend.branches import UNBOUNDED_LOOP, Branch, join, settle
from pyflow.compiler.frontend.instructions import Instructions
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.llvm_line import Operand
from pyflow.compiler.frontend.llvm_text import Module, Procedure
from pyflow.compiler.frontend.memory import Memory, Value
from pyflow.compiler.frontend.pointers import Address, Variable
from pyflow.compiler.graph import Node
from pyflow.compiler.refusal import Refusal

_MOST_NESTED_CALLS = 100
_MOST_BLOCKS_A_CALL = 200_000
NO_RECURSION = "write a loop, with an array for what the calls would keep"
RETURNED = -1  # the block at which a path waits once it has returned
# By block, the path that waits to enter it.
Waiting = dict[int, Branch]


@dataclass(slots=True)
class Frame:
    """One call in progress. `place` is the debug location that it has reached."""

    procedure: Procedure
    variables: list[Variable] = field(default_factory=list)
    place: str = ""


class Executor(Instructions):
    """Follows the calls and branches of a program.

    `externals` are the functions that the module declares and the caller supplies.
    """

    def __init__(
        self, module: Module, memory: Memory, externals: Mapping[str, Callable[..., Value]]
    ) -> None:
        super().__init__(module, memory, externals)
        self.stack: list[Frame] = []
        self.handlers |= {"call": self._call, "alloca": self._alloca}

    def run(self, name: str, *arguments: Value) -> Value:
        """Call a function. A refusal gains the source lines that led to it."""
        procedure = self.module.procedure(name)
        assert procedure is not None
        return self.enter(procedure, list(arguments))

    def enter(self, procedure: Procedure, arguments: list[Value]) -> Value:
        if len(self.stack) == _MOST_NESTED_CALLS:
            raise Refusal("recursion whose depth is not bounded at compile time", NO_RECURSION)
        memory, caller, frame = self.memory, self.values, Frame(procedure)
        self.stack.append(frame)
        self.values = {}
        try:
            for (name, _, copied), argument in zip(procedure.parameters, arguments, strict=True):
                self.values[name] = self._alloca(copied, name) if copied else argument
                if copied:
                    memory.copy(self.values[name], argument, copied.size)
            entry = memory.branch
            waiting = {0: entry}
            self.run_body(procedure, waiting)
            if RETURNED not in waiting:
                raise Refusal("code that never returns", "one call must end each block")
            memory.branch = settle(waiting[RETURNED], entry, is_last=True)
            return memory.branch.cells.pop(RETURNED, None)
        except Refusal as refusal:
            refusal.places += procedure.unit.source_lines(frame.place)
            raise
        finally:
            for variable in frame.variables:
                memory.release(variable)
            self.values = caller
            self.stack.pop()

    def source_lines(self) -> list[str]:
        """Return the lines that are being executed, the innermost call first."""
        frames = reversed(self.stack)
        return [line for frame in frames for line in frame.procedure.unit.source_lines(frame.place)]

    def run_body(self, procedure: Procedure, waiting: Waiting) -> None:
        """Run a function, merging branches in block order."""
        for _ in range(_MOST_BLOCKS_A_CALL):
            block = min((block for block in waiting if block != RETURNED), default=None)
            if block is None:
                return
            self.run_block(block, waiting)
        raise Refusal(*UNBOUNDED_LOOP)

    def run_block(self, block: int, waiting: Waiting) -> None:
        """Run one block, and leave its path waiting at the blocks that may follow."""
        memory, handlers, values, frame = self.memory, self.handlers, self.values, self.stack[-1]
        memory.branch = waiting.pop(block)
        for opcode, result, operands, frame.place in frame.procedure.blocks[block]:  # noqa: B020
            if opcode in handlers:
                values[result] = handlers[opcode](*operands)
            elif opcode == "phi":
                key = frame.procedure.name, result
                values[result] = memory.branch.get(key)
                memory.branch.cells.pop(key, None)
            elif opcode == "ret":
                memory.branch.cells[RETURNED] = self.value(operands[0])
                self.arrive(waiting, RETURNED, memory.branch)
            else:
                self._leave(frame.procedure, block, self._exits(opcode, *operands), waiting)

    def arrive(self, waiting: Waiting, block: int, branch: Branch) -> None:
        if block in waiting:
            branch = join(self.graph, waiting[block], branch, self.memory.select)
        waiting[block] = branch

    def _call(self, name: str, result: Type, operands: list[Operand], kinds: list[Type]) -> Value:
        if self.is_output(name):
            return self.graph.zero
        arguments = [self.value(operand) for operand in operands]
        procedure = self.module.procedure(name)
        if procedure is None:
            return self.external(name, result, kinds, arguments)
        return self.enter(procedure, arguments)

    def _alloca(self, kind: Type, name: str) -> Address:
        frame = self.stack[-1]
        address = self.memory.allocate(kind, (frame.procedure.name, name))
        frame.variables.append(address.variable)
        return address

    def _exits(self, opcode: str, *operands: Any) -> list[tuple[Node, str]]:
        """Return the labels that a block can go on to, each with its condition."""
        graph = self.graph
        if opcode == "unreachable":
            return []
        if opcode == "br":
            condition, labels = self.condition(operands[0]), operands[1]
            return [(condition, labels[0]), (graph.negate(condition), labels[-1])]
        bits, selector, default, cases = operands
        exits = [(self.compare("eq", bits, selector, literal), label) for literal, label in cases]
        return [*exits, (graph.negate(graph.any_of(guard for guard, _ in exits)), default)]

    def _leave(
        self, procedure: Procedure, block: int, exits: list[tuple[Node, str]], waiting: Waiting
    ) -> None:
        here = self.memory.branch
        exits = [(guard, target) for guard, target in exits if guard is not self.graph.zero]
        # The path of an `assert` that fails is never taken, so the other needs no condition.
        exits = [each for each in exits if not procedure.is_dead_end(each[1])] or exits
        if not exits:
            here.close()
        branches = [here if len(exits) == 1 else Branch(here, guard) for guard, _ in exits]
        for branch, (_, label) in zip(branches, exits, strict=True):
            target = procedure.labels[label]
            for opcode, result, operands, _ in procedure.blocks[target]:
                if opcode != "phi":
                    break
                origin = next(name for name in operands[0] if procedure.labels[name] == block)
                branch.cells[procedure.name, result] = self.value(operands[0][origin])
            self.arrive(waiting, target, branch)
