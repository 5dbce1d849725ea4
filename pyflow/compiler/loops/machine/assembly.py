"""Joins the logic of all states into one step, in which each state enables its own effects."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.loops.machine.registers import Allocation, Register, Update
from pyflow.compiler.loops.machine.resources import (
    Machine,
    RamUses,
    RegisterUses,
    StreamUses,
    Use,
)
from pyflow.compiler.loops.machine.states import State, Transition, cut_into_states
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.program import Access, Channel, Program, Ram, loops
from pyflow.compiler.step_graph import StepGraph, StreamAccess
from pyflow.compiler.widths import Demand
from pyflow.compiler.xls_ir import RamChannels, write_proc
from pyflow.design.network import Stream
from pyflow.design.payloads import Field


@dataclass
class _Write:
    state: State
    enable: Node
    value: Node
    on_exit: bool


def build_machine(program: Program, name: str) -> Machine:
    return _Assembly(program).machine(name)


class _Assembly:
    def __init__(self, program: Program) -> None:
        self._graph = graph = Graph()
        self._states, self._reset = cut_into_states(program, graph)
        names = {phi.value: phi.name for loop in loops(program.body) for phi in loop.phis}
        allocation = Allocation(graph, self._states, self._reset, Needs(program).widths, names)
        self._counter = graph.source(len(self._states))
        self._active = {
            state: graph.bit(self._counter, index) if len(self._states) > 1 else graph.one
            for index, state in enumerate(self._states)
        }
        self._reads: dict[Register, list[tuple[State, Node]]] = defaultdict(list)
        self._writes: dict[Register, list[_Write]] = defaultdict(list)
        self._accesses: dict[Channel | Ram, list[tuple[State, Access]]] = defaultdict(list)
        for state in self._states:
            for value, source in state.reads.items():
                if value in allocation.registers:
                    self._reads[allocation.registers[value]].append((state, source))
            for register, update in allocation.updates[state].items():
                self._writes[register] += self._plan_writes(state, update)
            for access in state.accesses:
                self._accesses[access.store].append((state, access))
        self._widths = self._find_widths()
        self._channels: list[StreamAccess] = []
        self._names: Counter[str] = Counter()

    def machine(self, name: str) -> Machine:
        counter = self._state_counter()
        registers = [
            self._register(register)
            for register, reads in self._reads.items()
            if any(source in self._widths for _, source in reads)
        ]
        streams = [self._stream(store) for store in self._accesses if isinstance(store, Channel)]
        rams = [self._ram(store) for store in self._accesses if isinstance(store, Ram)]
        rams = [ram for ram in rams if ram.copies]
        exits = {
            state: self._channel("exit__test", self._graph.one, [(self._leaves(state), 1)])
            for state in self._states
            if len({transition.repeats for transition in state.transitions}) > 1
        }
        proc = replace(
            write_proc(StepGraph(self._graph, self._channels), name),
            rams=tuple(copy for ram in rams for copy in ram.copies),
            state_bits=sum(register.width for register in (counter, *registers)),
        )
        return Machine(proc, self._states, counter, registers, streams, rams, exits)

    def _leaves(self, state: State) -> Node:
        """Return whether a step is in `state`, and is not followed by its loop's next round."""
        graph = self._graph
        repeats = graph.any_of(each.condition for each in state.transitions if each.repeats)
        return graph.all_of([self._active[state], graph.negate(repeats)])

    def _plan_writes(self, state: State, update: Update) -> list[_Write]:
        """Keep the write of a loop's round apart from that of its exit, which may come later."""
        graph, active = self._graph, self._active[state]
        exits = {way: value for way, value in update.written.items() if not way.repeats}
        writes = []
        for way, value in update.written.items():
            if way.repeats and not update.kept and set(exits.values()) <= {value}:
                return [_Write(state, active, value, on_exit=False)]
            if way.repeats:
                writes.append(_Write(state, graph.all_of([active, way.condition]), value, False))
        if exits:
            enable = self._leaves(state)
            if any(not way.repeats for way in update.kept):
                enable = graph.all_of([active, graph.any_of(way.condition for way in exits)])
            writes.append(_Write(state, enable, self._choose(exits), on_exit=True))
        return writes

    def _choose(self, values: dict[Transition, Node]) -> Node:
        *earlier, chosen = values.values()
        for way, value in zip(values, earlier, strict=False):
            chosen = self._graph.select(way.condition, value, chosen)
        return chosen

    def _find_widths(self) -> dict[Node, int]:
        """Return the bits that are needed of each node, through the registers and RAMs."""
        demand = Demand(self._graph)
        feeds: dict[Node, list[Node]] = {}
        for register, reads in self._reads.items():
            values = [write.value for write in self._writes[register]]
            feeds |= {source: values for _, source in reads}
            for write in self._writes[register]:
                demand.need(write.enable, 1)
        for state in self._states:
            for transition in state.transitions:
                demand.need(transition.condition, 1)
        for store, uses in self._accesses.items():
            copies = [state.accesses[access] for state, access in uses]
            written = [access.data for access in copies if access.is_write]
            for access in copies:
                demand.need(access.enable, 1)
                if isinstance(store, Ram) and access.address is not None:
                    demand.need(access.address, store.address_width)
                for index, node in enumerate(access.data):
                    if not access.is_write:
                        feeds[node] = [data[index] for data in written]
                    elif isinstance(store, Channel):
                        demand.need(node, store.columns[index].width)
        for source, width in demand.sources():
            for node in feeds.get(source, ()):
                demand.need(node, width)
        return demand.widths

    def _state_counter(self) -> RegisterUses:
        graph, states = self._graph, self._states
        codes = {state: graph.const(1 << index) for index, state in enumerate(states)}
        parts = [(self._counter, len(states))]
        read = self._channel("state__read", graph.one, parts, is_input=True)
        writes = []
        for state in states:
            targets = {way: codes[way.target] for way in state.transitions if not way.repeats}
            if set(targets.values()) - {codes[state]}:
                parts = [(self._choose(targets), len(states))]
                writes.append(
                    Use(self._channel("state__write", self._leaves(state), parts), state, True)
                )
        reads = [Use(read, state) for state in states]
        return RegisterUses("state__", "", len(states), codes[self._reset.target].lo, reads, writes)

    def _register(self, register: Register) -> RegisterUses:
        signal, one = self._unique(register.name or "value") + "__", self._graph.one
        sources = [(state, node) for state, node in self._reads[register] if node in self._widths]
        width = max(self._widths[node] for _, node in sources)
        reads = [
            Use(
                self._channel(signal + "read", one, [(node, self._widths[node])], is_input=True),
                state,
            )
            for state, node in sources
        ]
        writes = [
            Use(self._channel(signal + "write", w.enable, [(w.value, width)]), w.state, w.on_exit)
            for w in self._writes[register]
        ]
        reset = None if register.reset is None else register.reset % (1 << width)
        return RegisterUses(signal, register.name, width, reset, reads, writes)

    def _stream(self, channel: Channel) -> StreamUses:
        widths = [column.width for column in channel.columns]
        is_input = not self._accesses[channel][0][1].is_write
        label, uses = f"{channel.name}__{'read' if is_input else 'write'}", []
        for state, access in self._accesses[channel]:
            parts = list(zip(state.accesses[access].data, widths, strict=True))
            name = self._channel(label, self._enable(state, access), parts, is_input=is_input)
            uses.append(Use(name, state, access=access))
        return StreamUses(channel.name, sum(widths), is_input, channel.depth > 0, uses)

    def _ram(self, ram: Ram) -> RamUses:
        copies = [state.accesses[access] for state, access in self._accesses[ram]]
        columns = zip(*(access.data for access in copies if not access.is_write), strict=True)
        widths = [max(self._widths.get(node, 0) for node in column) for column in columns]
        uses = RamUses(ram, {}, [])
        if not any(widths):
            return uses
        label, ports = self._unique(f"ram_{ram.name}"), list[RamChannels]()
        reads_so_far: Counter[State] = Counter()
        for (state, access), copy in zip(self._accesses[ram], copies, strict=True):
            assert copy.address is not None
            word, address = (
                list(zip(copy.data, widths, strict=True)),
                (copy.address, ram.address_width),
            )
            enable = self._enable(state, access)
            if access.is_write:
                channel = self._channel(f"{label}__write", enable, [*word, address])
                uses.writes.append(Use(channel, state, access=access))
                continue
            port = reads_so_far[state] % ram.read_ports
            reads_so_far[state] += 1
            if port == len(ports):
                prefix = self._unique(label) if port else label
                ports.append(
                    RamChannels(ram.name, prefix, sum(widths), ram.depth, ram.address_width, 0)
                )
            use = Use(self._channel(f"{label}__address", enable, [address]), state, access=access)
            use.word = self._channel(f"{label}__word", self._graph.one, word, is_input=True)
            uses.copies.setdefault(ports[port], []).append(use)
        return uses

    def _enable(self, state: State, access: Access) -> Node:
        return self._graph.all_of([self._active[state], state.accesses[access].enable])

    def _channel(
        self, label: str, enable: Node, parts: Sequence[tuple[Node, int]], *, is_input: bool = False
    ) -> str:
        name = f"{label}{self._names[label]}"
        self._names[label] += 1
        parts = [(node, width) for node, width in parts if width]
        stream = Stream(name, "", tuple(Field("", width, False) for _, width in parts), 1, 0)
        self._channels.append(StreamAccess(stream, is_input, enable, [node for node, _ in parts]))
        return name

    def _unique(self, text: str) -> str:
        """Return an identifier for Verilog that no other register or RAM has."""
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_") or "value"
        while self._names[name] or name in ("state", "exit"):
            self._names[stem] += 1
            name = f"{stem}_{self._names[stem]}"
        self._names[name] += 1
        return name
