"""Traces the hardware's endless loop: take the inputs, call the function, give the outputs."""

from collections.abc import Container
from dataclasses import dataclass

from pyflow.compiler.frontend import layout
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.llvm_text import Module
from pyflow.compiler.frontend.pointers import Address, Variable
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.loops.builder import Builder
from pyflow.compiler.loops.pragmas import Pragma
from pyflow.compiler.loops.program import (
    Buffer,
    Channel,
    Column,
    LoopInfo,
    Program,
    Site,
    Slot,
    accesses,
)
from pyflow.compiler.loops.trace.arrays import PORTS, STATIC, ArrayMemory
from pyflow.compiler.loops.trace.bulk import fill_from_table
from pyflow.compiler.loops.trace.decisions import Decisions
from pyflow.compiler.loops.trace.leaves import find_leaf, leaf_offsets
from pyflow.compiler.loops.trace.tracer import Findings, Tracer
from pyflow.design.signature import Argument, Shape, Signature

ENTRY = "@pyflow_call"
_STREAM = layout.struct([layout.integer(32)], packed=False)  # as hls_stream.h declares it


@dataclass
class Trace:
    """A traced function. `processes` names those of its dataflow regions, if it has any."""

    program: Program
    processes: list[str]
    findings: Findings


def trace_calls(
    module: Module, signature: Signature, pragmas: list[Pragma], decisions: Decisions
) -> Trace:
    """Trace the function. Raises Restart when `decisions` has changed."""
    builder = Builder(Graph(is_draft=True))
    tracer = Tracer(module, ArrayMemory(builder, decisions), pragmas)
    _initialise_statics(tracer)
    ports: list[_Port] = []

    def call() -> None:
        ports[:] = [_Port(tracer, argument) for argument in signature.arguments]
        table = tracer.memory.allocate(layout.array(len(ports), layout.POINTER), (PORTS, ""))
        for index, port in enumerate(ports):
            port.receive()
            tracer.memory.store(table.plus(8 * index), 8, port.address)
        tracer.run(ENTRY, table)
        for port in ports:
            port.send()

    tracer.calls(LoopInfo(Site(signature.name)), call)
    program = builder.program([])
    written = {access.store for access, _ in accesses(program.body) if access.is_write}
    program.buffers = [buffer for port in ports for buffer in port.buffers(written)]
    return Trace(program, builder.process_names, tracer.findings)


def _initialise_statics(tracer: Tracer) -> None:
    """Fill the static RAMs, and run the constructors of the globals, as after each reset."""
    memory = tracer.memory
    for function, name in sorted({key for key, _ in memory.decisions.rams}):
        if function == STATIC:
            memory.trial = {}
            tracer.value(name)
            written, memory.trial = memory.trial, None
            for ram, words in written.items():
                fill_from_table(memory, ram, words)
    for name in tracer.module.constructors():
        tracer.run(name)


class _Port:
    """One argument of the function, or its result."""

    def __init__(self, tracer: Tracer, argument: Argument) -> None:
        self._tracer, self._memory, self._argument = tracer, tracer.memory, argument
        self._scalars = list(argument.element.scalars())
        self._columns = [Column(scalar.width, scalar.signed) for scalar in self._scalars]
        self._received: list[Node] = []
        self._slots: list[Slot] = []
        kind = _STREAM if argument.is_stream else _type(argument.element)
        for count in reversed(argument.dimensions):
            kind = layout.array(count, kind)
        self.address = self._memory.allocate(kind, (PORTS, f"%{argument.name}"))
        self._memory.keep_in_ram(self.address.variable)

    def receive(self) -> None:
        argument, memory, graph = self._argument, self._memory, self._memory.graph
        if argument.is_stream:
            cells = [(scalar.offset, scalar.size) for scalar in self._scalars]
            for index, name in enumerate(argument.ports):
                stream, channel = self.address.plus(index * _STREAM.size), self._channel(name)
                self._tracer.streams.connect(stream, channel, cells, is_input=argument.is_input)
            return
        self._slots = self._find_slots(self.address.variable)
        if self._slots:
            for slot in self._slots:
                slot.ram.starts_at_zero = not argument.is_input
            return
        self._received = [graph.zero] * (argument.beats * len(self._columns))
        if argument.is_input:
            channel = self._channel(argument.name)
            self._received = memory.builder.read(channel, graph.one, beats=argument.beats)
        for (cell, size), node in zip(self._cells(), self._received, strict=True):
            memory.store(cell, size, node)

    def send(self) -> None:
        argument, memory, graph = self._argument, self._memory, self._memory.graph
        if argument.is_stream or self._slots or not argument.output:
            return
        data = [memory.load(cell, size) or graph.zero for cell, size in self._cells()]
        if not argument.is_input or argument.is_changed or data != self._received:
            channel = self._channel(argument.output)
            memory.builder.write(channel, graph.one, data, beats=argument.beats)

    def buffers(self, written: Container[object]) -> list[Buffer]:
        argument, found = self._argument, []
        if self._slots and argument.is_input:
            found.append(Buffer(self._channel(argument.name), True, argument.beats, self._slots))
        is_written = argument.is_changed or any(slot.ram in written for slot in self._slots)
        if self._slots and argument.output and (is_written or not argument.is_input):
            found.append(Buffer(self._channel(argument.output), False, argument.beats, self._slots))
        return found

    def _channel(self, name: str) -> Channel:
        return Channel(name, self._columns)

    def _cells(self) -> list[tuple[Address, int]]:
        stride = self._argument.element.size
        return [
            (self.address.plus(beat * stride + scalar.offset), scalar.size)
            for beat in range(self._argument.beats)
            for scalar in self._scalars
        ]

    def _find_slots(self, variable: Variable) -> list[Slot]:
        """Return the RAM of each column, or nothing unless the whole argument is in RAMs."""
        rams = self._memory.rams(variable)
        if len(rams) < len(leaf_offsets(variable.type)):
            return []
        slots = []
        for scalar in self._scalars:
            leaf, word = find_leaf(variable.type, scalar.offset)
            slots.append(Slot(rams[leaf.offset], leaf.depth // self._argument.beats, word))
        return slots


def _type(shape: Shape) -> Type:
    if shape.width:
        return Type(shape.size, 1, bits=8 * shape.size)
    members = [_type(member.shape) for member in shape.members]
    if shape.count is not None:
        return layout.array(shape.count, members[0])
    offsets = tuple(member.offset for member in shape.members)
    names = {index: member.name for index, member in enumerate(shape.members)}
    return Type(shape.size, 1, members=tuple(members), offsets=offsets, names=names)
