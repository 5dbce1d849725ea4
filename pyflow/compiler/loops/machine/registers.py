"""Gives a register to each value that one step leaves for another.

A value is live in a state if that state or a later one reads it. Where one value is a copy of
another, and no state needs both, they share a register and the copy disappears.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.loops.machine.states import State, Transition
from pyflow.compiler.loops.program import operands
from pyflow.compiler.widths import Demand


@dataclass(eq=False)
class Register:
    """`name` is that of a C++ variable that it holds, if one is known."""

    name: str
    values: list[Node]
    live_in: set[State]
    reset: int | None = None


@dataclass
class Update:
    """What one state writes to one register: a value on some transitions, and nothing on `kept`.

    After any other transition the register is dead, and may hold anything.
    """

    written: dict[Transition, Node] = field(default_factory=dict)
    kept: list[Transition] = field(default_factory=list)


class Allocation:
    """`registers` has the register of each value. `updates` has what each state writes."""

    def __init__(
        self,
        graph: Graph,
        states: list[State],
        reset: Transition,
        needed: Mapping[Node, int],
        names: Mapping[Node, str],
    ) -> None:
        """`needed` has the low bits that matter of each value, and `names` the variables' names."""
        self._states, self._needed = states, needed
        self._held = {source: value for state in states for value, source in state.reads.items()}
        self._live = self._find_live(graph)
        self.registers: dict[Node, Register] = {}
        for state, values in self._live.items():
            for value in values:
                register = Register(names.get(value, ""), [value], set())
                self.registers.setdefault(value, register).live_in.add(state)
        for state in states:
            self._coalesce(state)
        for value in self._live[reset.target]:
            if value in reset.values and not reset.leaves_undefined(value):
                self.registers[value].reset = reset.values[value].lo
        self.updates = {state: self._updates(state) for state in states}

    def _find_live(self, graph: Graph) -> dict[State, dict[Node, None]]:
        live: dict[State, dict[Node, None]] = {state: {} for state in self._states}
        owners = {source: state for state in self._states for source in state.reads.values()}
        arrivals: dict[State, list[tuple[State, Transition]]] = defaultdict(list)
        demand = Demand(graph)
        for state in self._states:
            for transition in state.transitions:
                arrivals[transition.target].append((state, transition))
                demand.need(transition.condition, 1)
            for access in state.accesses.values():
                for node in operands(access):
                    demand.need(node, node.width)
        for source, _ in demand.sources():
            waiting = [owners[source]] if source in owners else []
            while waiting:
                state, value = waiting.pop(), self._held[source]
                if value in live[state]:
                    continue
                live[state][value] = None
                for before, transition in arrivals[state]:
                    if value in transition.values:
                        demand.need(transition.values[value], transition.values[value].width)
                    elif not transition.leaves_undefined(value):
                        waiting.append(before)
        return live

    def _writes(self, state: State) -> Iterator[tuple[Transition, Node, Node | None]]:
        """Yield each value that is live after a transition, and its new bits if it changes."""
        for transition in state.transitions:
            for value in self._live[transition.target]:
                if not transition.leaves_undefined(value):
                    node = transition.values.get(value)
                    yield transition, value, node and _unwrapped(node, self._needed[value])

    def _copied(self, value: Node, node: Node) -> Node | None:
        """Return the value in a register whose bits `node` merely repeats, if there is one."""
        return self._held.get(node) if node.width >= self._needed[value] else None

    def _coalesce(self, state: State) -> None:
        first_holders: dict[Node, Node] = {}
        for _, value, node in self._writes(state):
            if node is not None and node.constant is None:
                twin = self._copied(value, node) or first_holders.setdefault(node, value)
                self._join(self.registers[twin], self.registers[value])

    def _join(self, kept: Register, dropped: Register) -> None:
        if kept.live_in.isdisjoint(dropped.live_in):
            kept.name = kept.name or dropped.name
            kept.values += dropped.values
            kept.live_in |= dropped.live_in
            self.registers |= dict.fromkeys(dropped.values, kept)

    def _updates(self, state: State) -> dict[Register, Update]:
        updates: dict[Register, Update] = defaultdict(Update)
        for transition, value, node in self._writes(state):
            register = self.registers[value]
            origin = None if node is None else self._copied(value, node)
            if node is None or (origin is not None and self.registers[origin] is register):
                updates[register].kept.append(transition)
            else:
                updates[register].written[transition] = node
        return {register: update for register, update in updates.items() if update.written}


def _unwrapped(node: Node, width: int) -> Node:
    """Return the first node that has the same low `width` bits."""
    while node.op == "wrap" and node.width >= width:
        node = node.args[0]
    return node
