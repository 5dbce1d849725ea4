"""Traces one round of a loop for all its rounds.

The first try shows which cells a round changes. Each of those becomes a phi, and the round is
traced again, until no further cell changes.
"""

from collections.abc import Callable
from contextlib import suppress

from pyflow.compiler.frontend.branches import Branch, settle
from pyflow.compiler.frontend.execute import Waiting
from pyflow.compiler.frontend.layout import POINTER
from pyflow.compiler.frontend.memory import Value
from pyflow.compiler.frontend.pointers import NULL, Variable
from pyflow.compiler.graph import Node
from pyflow.compiler.loops.program import LoopInfo
from pyflow.compiler.loops.trace.arrays import STATIC, ArrayMemory
from pyflow.compiler.loops.trace.carried import Carried

# Traces a round from this path. It returns the path that goes round again, if there is one, and
# leaves those that end the loop in the dictionary.
Round = Callable[[Branch, Waiting], Branch | None]


class _ChangesMore(Exception):
    """The round changed a cell that had no phi."""


def roll(memory: ArrayMemory, info: LoopInfo, key: object, run_round: Round) -> Waiting:
    """Add a loop to the program, at the current path. Return the paths that leave it."""
    return _Roller(memory, key).roll(info, run_round)


class _Roller:
    def __init__(self, memory: ArrayMemory, key: object) -> None:
        self._memory, self._before = memory, memory.branch
        self._first_inner = memory.allocate(NULL.variable.type, ("loop", "")).variable.base
        self._known = memory.decisions.carried.setdefault(key, {})
        self._carried: dict[object, Carried] = {}
        for variable_key, offset in list(self._known):
            variable = memory.latest.get(variable_key)
            if variable and offset in variable.type.cells:
                self._carry(variable.base + offset)

    def roll(self, info: LoopInfo, run_round: Round) -> Waiting:
        memory, before = self._memory, self._before
        enter, outer_start, children = memory.enable, memory.loop_start, before.children
        try:
            while True:
                before.children = children
                with suppress(_ChangesMore):
                    return self._attempt(info, enter, run_round)
        finally:
            memory.loop_start = outer_start

    def _attempt(self, info: LoopInfo, enter: Node, run_round: Round) -> Waiting:
        memory, graph = self._memory, self._memory.graph
        initial = {cell: c.encode(self._before.get(cell)) for cell, c in self._carried.items()}
        start = memory.loop_start = Branch(self._before, graph.one)
        start.children += 1  # so that no path of the round is folded into it
        exits: Waiting = {}
        with memory.builder.loop(info, enter) as loop:
            start.cells = {cell: c.open(initial[cell]) for cell, c in self._carried.items()}
            again = run_round(Branch(start, graph.one), exits)
            if again is not None:
                self._check_changes(again, start)
                loop.repeat = again.condition(graph, start)
                for cell, carried in self._carried.items():
                    carried.close(again.get(cell))
                again.close()
            loop.phis = [phi for carried in self._carried.values() for phi in carried.phis]
        start.children -= 1
        if not exits:
            start.close()
        is_last = len(exits) == 1
        return {
            block: settle(branch, self._before, is_last=is_last) for block, branch in exits.items()
        }

    def _check_changes(self, again: Branch, start: Branch) -> None:
        written: dict[object, None] = {}
        branch = again
        while branch is not start and branch.parent is not None:
            written.update(dict.fromkeys(branch.cells))
            branch = branch.parent
        is_stable = True
        for cell in written:
            value: Value = again.get(cell)
            if cell not in self._carried:
                if value is None or value == start.get(cell) or self._dangles(value):
                    continue
                if not self._outlives_a_round(cell):
                    continue
                self._carry(cell)
                is_stable = False
            if not self._dangles(value):
                for each in (value, self._before.get(cell)):
                    is_stable &= not self._carried[cell].learn(each)
        if not is_stable:
            raise _ChangesMore

    def _outlives_a_round(self, cell: object) -> bool:
        return not isinstance(cell, int) or self._is_outer(self._memory.variable_at(cell))

    def _is_outer(self, variable: Variable) -> bool:
        return variable.base < self._first_inner or variable.key[0] == STATIC

    def _dangles(self, value: Value) -> bool:
        """Tell whether this is a pointer to a variable that ends with the round."""
        if value is None or isinstance(value, Node):
            return False
        return not self._is_outer(self._memory.any_address(value).variable)

    def _carry(self, cell: object) -> None:
        memory, name, bits, is_pointer = self._memory, "value", 64, False
        if isinstance(cell, int):
            variable = memory.variable_at(cell)
            offset = cell - variable.base
            name, bits = (
                memory.name(variable, offset, indices=True),
                8 * variable.type.cells[offset],
            )
            is_pointer = variable.type.scalar_at(offset) is POINTER
            self._known[variable.key, offset] = None
        self._carried[cell] = Carried(memory, name, bits, is_pointer=is_pointer)
        self._carried[cell].learn(self._before.get(cell))
