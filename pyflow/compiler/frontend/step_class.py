"""Traces one call of a class's `step()` into a step graph."""

from dataclasses import dataclass

from pyflow.compiler.frontend.execute import Executor
from pyflow.compiler.frontend.llvm_text import Module
from pyflow.compiler.frontend.memory import Memory
from pyflow.compiler.frontend.pointers import Address, Pointer
from pyflow.compiler.graph import Graph, Node, cone
from pyflow.compiler.refusal import Refusal
from pyflow.compiler.step_graph import Cell, RamAccess, RamPort, Register, StepGraph, StreamAccess
from pyflow.design.network import Network, Process, Stream

# The layout of Ram::Port in kernels/support/lowering.hpp.
_ADDRESS_SIZE = _USED_OFFSET = 4


@dataclass
class _DeclaredRam:
    read_port: Address
    write_port: Address
    word_offset: int
    word_size: int
    depth: int
    distance: int


def trace_step(llvm_ir: str, network: Network, process: Process) -> StepGraph:
    """Execute `pyflow_entry` of hls/compiler/entry.cpp.j2."""
    tracer = _Tracer(network, process)
    hooks = ("use", "ram", "input", "output", "enable", "begin_step", "end_step")
    externals = {f"pyflow_{hook}": getattr(tracer, hook) for hook in hooks}
    Executor(Module(llvm_ir), tracer.memory, externals).run("@pyflow_entry")
    for access in tracer.step.streams:
        if len(access.fields) != len(access.stream.fields):
            raise _other_payload(access.stream)
        if access.enable is tracer.graph.zero:
            raise Refusal(f"a step() that never uses its stream {access.stream.name}")
    return tracer.step


class _Tracer:
    """The functions that kernels/support/lowering.hpp declares."""

    def __init__(self, network: Network, process: Process) -> None:
        self.graph = Graph()
        self.memory = Memory(self.graph)
        streams = [
            StreamAccess(network.stream(name), port.is_input, self.graph.zero)
            for port in process.ports
            for name in port.streams
        ]
        self.step = StepGraph(self.graph, streams)
        # The streams of each port, by the name of its array in the entry function.
        in_order = iter(streams)
        self._ports = {
            ("@pyflow_entry", f"%port{number}"): [next(in_order) for _ in port.streams]
            for number, port in enumerate(process.ports)
        }
        self._rams: list[_DeclaredRam] = []
        self._before: dict[int, Node] = {}
        self._resets: dict[int, int] = {}
        self._started = False
        # By the flag of a stream or RAM port, the conditions of the paths that use it.
        self._uses: dict[Address, list[Node]] = {}

    def use(self, flag: Pointer) -> None:
        if self.memory.load(flag, 1) is self.graph.one:
            raise Refusal("a second access to one stream or RAM port in a step")
        self.memory.store(flag, 1, self.graph.one)
        here = self.memory.branch.condition(self.graph)
        for chosen, place in self.memory.places(flag):
            self._uses.setdefault(place, []).append(self.graph.all_of([here, chosen]))

    def ram(self, read_port: Address, write_port: Address, *sizes: Node) -> None:
        if self._started:
            raise Refusal("a Ram that is not a member of the process")
        self._rams.append(_DeclaredRam(read_port, write_port, *(size.lo for size in sizes)))

    def input(self, stream: Node, width: Node) -> Node:
        access = self.step.streams[stream.lo]
        access.fields.append(self.graph.source(width.lo, self._next_is_signed(access, width.lo)))
        return access.fields[-1]

    def output(self, stream: Node, width: Node, value: Node) -> None:
        access = self.step.streams[stream.lo]
        self._next_is_signed(access, width.lo)
        access.fields.append(value)

    def enable(self, stream: Node, used: Node) -> None:
        self.step.streams[stream.lo].enable = self.graph.wrap(used, 1, signed=False)

    def begin_step(self, process: Address) -> None:
        """Mark the start of `step()`.

        What the constructor left is the reset value. From here on each member is unknown.
        """
        self._started = True
        cells = dict(process.variable.type.cells)
        for ram in self._rams:
            for port in (ram.read_port, ram.write_port):
                for offset, size in self.memory.pieces(port, ram.word_offset + ram.word_size):
                    del cells[port.offset + offset]
                    self.memory.store(port.plus(offset), size, None)
                self.memory.store(port.plus(_USED_OFFSET), 1, self.graph.zero)
            word = ram.read_port.plus(ram.word_offset)
            for offset, size in self.memory.pieces(word, ram.word_size):
                self._make_unknown(word.plus(offset), size)
        for offset, size in cells.items():
            reset = self.memory.load(process.plus(offset), size) or self.graph.zero
            if not isinstance(reset, Node):
                raise Refusal("a pointer, a reference or a virtual function as a member")
            self._resets[offset] = reset.lo
            self._make_unknown(process.plus(offset), size)

    def end_step(self, process: Address) -> None:
        self._untangle_flags()
        for flag, conditions in self._uses.items():
            if port := self._ports.get(flag.variable.key):
                stream_size = flag.variable.type.size // len(port)
                port[flag.offset // stream_size].uses = conditions
        for offset, reset in self._resets.items():
            written = self._load(process.plus(offset), process.variable.type.cells[offset])
            name = _member_name(process.variable.type.path(offset))
            self.step.registers.append(Register(self._before[offset], written, name, reset))
        self.step.rams = [self._ram_access(process, ram) for ram in self._rams]

    def _untangle_flags(self) -> None:
        """Free each flag of the conditions that came after its use, as that of an early return."""
        for flag, conditions in self._uses.items():
            by_paths = self.graph.any_of(conditions)
            if _sources(self._load(flag, 1)) - _sources(by_paths):
                self.memory.store(flag, 1, by_paths)

    def _ram_access(self, process: Address, ram: _DeclaredRam) -> RamAccess:
        read, write = (
            RamPort(
                self.graph.wrap(self._load(port.plus(_USED_OFFSET), 1), 1, signed=False),
                self._load(port, _ADDRESS_SIZE),
            )
            for port in (ram.read_port, ram.write_port)
        )
        read_word, write_word = (p.plus(ram.word_offset) for p in (ram.read_port, ram.write_port))
        word = [
            Cell(self._before[read_word.offset + offset], self._load(write_word.plus(offset), size))
            for offset, size in self.memory.pieces(read_word, ram.word_size)
        ]
        path = process.variable.type.path(ram.read_port.offset)
        name = _member_name(path[: path.index("read_")])
        return RamAccess(name, ram.depth, ram.distance, read, write, word)

    def _make_unknown(self, cell: Address, size: int) -> None:
        self._before[cell.offset] = self.graph.source(8 * size)
        self.memory.store(cell, size, self._before[cell.offset])

    def _load(self, cell: Address, size: int) -> Node:
        value = self.memory.load(cell, size) or self.graph.zero
        if not isinstance(value, Node):
            raise Refusal("a pointer, a reference or a virtual function as a member")
        return value

    @staticmethod
    def _next_is_signed(access: StreamAccess, width: int) -> bool:
        remaining = access.stream.fields[len(access.fields) : len(access.fields) + 1]
        if not remaining or remaining[0].width != width:
            raise _other_payload(access.stream)
        return remaining[0].signed


def _sources(node: Node) -> set[Node]:
    return {each for each in cone([node]) if each.op == "source"}


def _other_payload(stream: Stream) -> Refusal:
    return Refusal(
        f"a payload {stream.cpp_type} whose fields are not those of stream {stream.name}"
    )


def _member_name(path: list[str | int]) -> str:
    """Return a member's name as in C++, less the `.raw` of a number."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path if part != "raw")
    return "".join(parts).lstrip(".")
