"""Cuts a program into states. One step of the machine runs one state's block.

A cheap block is no state of its own: it runs on the way from one state to the next. That is what
flattens a nest of loops, so that no cycle is lost between two runs of the inner one.
"""

from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise

from pyflow.compiler.copying import copy_node
from pyflow.compiler.graph import Graph, Node, conjuncts, negated
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.program import Access, Block, Item, Loop, Program, blocks, loops, walk

_MOST_INLINED_OPERATIONS = 24

# By a node of the program, its value in the machine's graph.
Values = ChainMap[Node, Node]


@dataclass(eq=False)
class Transition:
    """One way out of a state. `values` has what the step has computed on this way.

    The nodes whose ids are in `skipped` belong to a loop that was not entered, and are undefined.
    """

    condition: Node
    target: "State"
    values: Values
    skipped: range = range(0)
    repeats: bool = False  # it leads to the next round of the state's own loop

    def leaves_undefined(self, node: Node) -> bool:
        if node in self.values:
            return self.values[node].op == "undefined"
        return node.id in self.skipped


@dataclass(eq=False)
class State:
    """`loop` is set where the block is the whole body of that loop."""

    block: Block | None
    loop: Loop | None = None
    # Each access of the block, with its copy in the machine's graph.
    accesses: dict[Access, Access] = field(default_factory=dict)
    # The source of each value that an earlier step has left in a register.
    reads: dict[Node, Node] = field(default_factory=dict)
    transitions: list[Transition] = field(default_factory=list)

    @property
    def least_steps(self) -> int:
        """The steps that the machine stays in this state, at the least."""
        return self.loop.info.most_trips or 1 if self.loop and self.loop.info.is_exact else 1


def cut_into_states(program: Program, graph: Graph) -> tuple[list[State], Transition]:
    """Return the states in the program's order, and the transition that a reset takes."""
    return _Cutter(program, graph).cut()


def is_wiring(node: Node) -> bool:
    """Tell whether a node costs no logic, so that each state that uses it can have its own."""
    if node.op in ("shl", "shr"):
        return node.args[1].constant is not None
    return node.op in ("wrap", "concat") or negated(node) is not None


def _wiring(root: Node, is_open: Callable[[Node], bool]) -> list[Node]:
    """Return the nodes of wiring that lead to `root` and are open, operands first."""
    found: set[Node] = set()
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if node not in found and is_wiring(node) and is_open(node):
            found.add(node)
            waiting += node.args
    return sorted(found, key=lambda node: node.id)


class _Cutter:
    def __init__(self, program: Program, graph: Graph) -> None:
        self._program, self._graph, self._needs = program, graph, Needs(program)
        self._states: dict[Block, State] = {}
        self._state = State(None)  # the one that is being built
        self._waiting: list[State] = []
        self._around = {item: around[-1] for item, around in walk(program.body) if around}
        self._next: dict[Item, Item] = dict(pairwise(program.body))
        self._merges: dict[Item, dict[Node, bool]] = {}
        for loop in loops(program.body):
            self._next.update(pairwise(loop.body))
            self._merges[self._next[loop]] = self._find_merges(loop, self._next[loop])

    def cut(self) -> tuple[list[State], Transition]:
        self._arrive(self._program.body[0], self._graph.one, ChainMap())
        (reset,) = self._state.transitions
        while self._waiting:
            self._state = self._waiting.pop()
            assert self._state.block is not None
            values: Values = ChainMap()
            self._run(self._state.block, values)
            self._go_on(self._state.block, self._graph.one, values)
        in_order = (block for block, _ in blocks(self._program.body))
        return [self._states[block] for block in in_order if block in self._states], reset

    def _value(self, node: Node, values: Values) -> Node:
        if node in values:
            return values[node]
        wired: dict[Node, Node] = {}
        for each in _wiring(node, lambda part: part not in values and part in self._needs.widths):
            args = [wired.get(arg) or self._operand(arg, values) for arg in each.args]
            wired[each] = copy_node(self._graph, each, args)
        return wired.get(node) or self._operand(node, values)

    def _operand(self, node: Node, values: Values) -> Node:
        """Return a value that this step has computed, a constant, or else a register's value."""
        graph, reads = self._graph, self._state.reads
        if node in values:
            return values[node]
        if node.op in ("const", "undefined"):
            return copy_node(graph, node, [])
        if node not in self._needs.widths:
            return graph.zero
        if node not in reads:
            reads[node] = graph.source_between(node.lo, node.hi)
        return reads[node]

    def _logic(self, block: Item) -> list[Node]:
        """Return the nodes that a block computes."""
        merges = self._merges.get(block, {})
        own = self._program.graph.nodes[block.nodes.start : block.nodes.stop]
        return [n for n in own if n in self._needs.widths and n.args and n not in merges]

    def _run(self, block: Block, values: Values) -> None:
        graph = self._graph
        accesses = [access for access in block.accesses if access in self._needs.accesses]
        for access in accesses:
            for node in () if access.is_write else access.data:
                values[node] = graph.source_between(node.lo, node.hi)
        for node in self._logic(block):
            values[node] = copy_node(graph, node, [self._value(arg, values) for arg in node.args])
        for access in accesses:
            self._state.accesses[access] = replace(
                access,
                enable=self._value(access.enable, values),
                data=[self._value(node, values) for node in access.data],
                address=access.address and self._value(access.address, values),
            )

    def _arrive(self, block: Item, condition: Node, values: Values) -> None:
        assert isinstance(block, Block)
        if self._own_loop(block) or not self._is_cheap(block):
            self._end(Transition(condition, self._state_of(block), values))
        else:
            self._run(block, values)
            self._go_on(block, condition, values)

    def _go_on(self, block: Block, condition: Node, values: Values) -> None:
        """Follow every way from the end of a block to the next states."""
        graph, following = self._graph, self._next.get(block)
        if isinstance(following, Block):
            return self._arrive(following, condition, values)
        loop = following or self._around[block]
        is_entry = following is not None
        runs = self._value(loop.enter if is_entry else loop.repeat, values)
        if loop is self._program.calls:
            runs = graph.one
        if runs is not graph.zero:
            self._start_round(loop, graph.all_of([condition, runs]), values, is_first=is_entry)
        if runs is not graph.one:
            condition, after = graph.all_of([condition, graph.negate(runs)]), self._next[loop]
            values = self._merge(loop, values, was_entered=not is_entry)
            if is_entry:
                # The state that follows ends the way, which could else go round for ever.
                assert isinstance(after, Block)
                self._end(Transition(condition, self._state_of(after), values, loop.nodes))
            else:
                self._arrive(after, condition, values)

    def _start_round(self, loop: Loop, condition: Node, values: Values, *, is_first: bool) -> None:
        phis = {}
        for phi in loop.phis:
            value = self._value(phi.initial if is_first else phi.next, values)
            if value is not self._graph.undefined:
                value = self._graph.wrap(value, phi.value.width, phi.value.signed)
            phis[phi.value] = value
        if loop is self._state.loop and not is_first:
            self._end(Transition(condition, self._state, values.new_child(phis), repeats=True))
        else:
            self._arrive(loop.body[0], condition, values.new_child(phis))

    def _find_merges(self, loop: Loop, after: Item) -> dict[Node, bool]:
        """Return the multiplexers that choose by whether a loop ran, and their choice if it did.

        Each way past the loop makes these for itself, so that no register is kept for the other.
        """
        known = {loop.enter, *conjuncts(loop.enter)}
        known_clear = {negated(condition) for condition in known}
        merges: dict[Node, bool] = {}

        @cache
        def is_ready(node: Node) -> bool:
            if node.op == "const" or node.id < after.nodes.start or node in merges:
                return True
            return is_wiring(node) and all(map(is_ready, node.args))

        for node in self._logic(after):
            if node.op == "select" and all(map(is_ready, node.args)):
                test = node.args[0]
                if test in known or negated(test) in known_clear - {None}:
                    merges[node] = True
                elif test in known_clear or negated(test) in known:
                    merges[node] = False
        return merges

    def _merge(self, loop: Loop, values: Values, *, was_entered: bool) -> Values:
        values = values.new_child()

        @cache
        def is_undefined(node: Node) -> bool:
            if is_wiring(node) and node.id not in loop.nodes:
                return any(map(is_undefined, node.args))
            return node.op != "const" and node.id in loop.nodes

        for node, choice in self._merges[self._next[loop]].items():
            test, if_set, if_clear = node.args
            if_run, if_skipped = (if_set, if_clear) if choice else (if_clear, if_set)
            if was_entered:
                values[node] = self._value(if_run, values)
            elif is_undefined(if_run):
                values[node] = self._value(if_skipped, values)
            else:
                args = (self._value(arg, values) for arg in (test, if_set, if_clear))
                values[node] = self._graph.select(*args)
        return values

    def _end(self, transition: Transition) -> None:
        self._state.transitions.append(transition)

    def _state_of(self, block: Block) -> State:
        if block not in self._states:
            self._states[block] = State(block, self._own_loop(block))
            self._waiting.append(self._states[block])
        return self._states[block]

    def _own_loop(self, block: Block) -> Loop | None:
        loop = self._around.get(block)
        return loop if loop and len(loop.body) == 1 else None

    def _is_cheap(self, block: Block) -> bool:
        logic = [node for node in self._logic(block) if not is_wiring(node)]
        return (
            len(logic) <= _MOST_INLINED_OPERATIONS
            and not any(node.op in ("mul", "table") for node in logic)
            and self._needs.accesses.isdisjoint(block.accesses)
        )
