"""The reads and writes of `hls::stream`, which kernels/include/hls_stream.h leaves to pyflow."""

from dataclasses import dataclass

from pyflow.compiler.frontend import layout
from pyflow.compiler.frontend.memory import Value
from pyflow.compiler.frontend.pointers import Address, Pointer, Variable
from pyflow.compiler.graph import Node
from pyflow.compiler.loops.program import Channel, Column, Queue, Ram
from pyflow.compiler.loops.trace.arrays import STATIC, ArrayMemory
from pyflow.compiler.loops.trace.decisions import Key, NotConstant
from pyflow.compiler.refusal import Refusal

DEFAULT_DEPTH = 2
_COUNTER_BYTES = 4
Cells = list[tuple[int, int]]  # the offset and size of each column in the stream's element


@dataclass
class _Queue:
    """A stream that one process both writes and reads: a RAM, with a counter for each end."""

    ram: Ram
    counters: Address


class Streams:
    def __init__(self, memory: ArrayMemory) -> None:
        self._memory = memory
        self._ports: dict[Address, tuple[Channel, Cells, bool]] = {}
        self._channels: dict[Address, Channel] = {}
        self._queues: dict[tuple[Key, int, int], _Queue] = {}  # by variable, offset and process
        self._outer_loops: dict[Key, int] = {}  # the fewest around a local variable's declaration
        self._depths: dict[Variable, list[tuple[range, int]]] = {}

    def connect(self, stream: Address, channel: Channel, cells: Cells, *, is_input: bool) -> None:
        self._ports[stream] = channel, cells, is_input

    def declare(self, variable: Variable) -> None:
        """Empty the streams of a local variable whose life begins."""
        memory, depth = self._memory, self._memory.builder.depth
        self._outer_loops[variable.key] = min(depth, self._outer_loops.get(variable.key, depth))
        for (key, _, _), queue in self._queues.items():
            if key == variable.key:
                for offset in (0, _COUNTER_BYTES):
                    memory.store(queue.counters.plus(offset), _COUNTER_BYTES, memory.graph.zero)

    def set_depth(self, first: Address, size: int, depth: int) -> None:
        """Follow a `stream` pragma, for the streams in `size` bytes."""
        span = range(first.offset, first.offset + size)
        self._depths.setdefault(first.variable, []).append((span, depth))
        for stream, channel in self._channels.items():
            if stream.variable is first.variable and stream.offset in span:
                channel.depth = max(depth, 1)

    def read(self, stream: Pointer, value: Address) -> None:
        memory = self._memory
        for chosen, place in self._places(stream):
            store, cells, address = self._store(place, value, chosen, is_write=False)
            data = memory.builder.read(store, memory.graph.all_of([memory.enable, chosen]), address)
            for (offset, size), node in zip(cells, data, strict=True):
                cell = value.plus(offset)
                memory.store(cell, size, memory.select(chosen, node, memory.load(cell, size)))

    def write(self, stream: Pointer, value: Address) -> None:
        memory, graph = self._memory, self._memory.graph
        for chosen, place in self._places(stream):
            store, cells, address = self._store(place, value, chosen, is_write=True)
            data = [memory.load(value.plus(offset), size) or graph.zero for offset, size in cells]
            if not all(isinstance(node, Node) for node in data):
                raise Refusal(f"a pointer on the stream {store.name}", "send an index")
            memory.builder.write(store, graph.all_of([memory.enable, chosen]), data, address)

    def status(self, stream: Pointer, method: Address) -> Value:
        letters: list[str] = []
        while (letter := self._memory.load(method.plus(len(letters)), 1)) and letter.lo:
            letters.append(chr(letter.lo))
        raise Refusal(
            f"the non-blocking `{''.join(letters)}()`, whose result depends on timing",
            "use read() and write(), and end the loop by a count or by a flag in the data",
        )

    def _places(self, stream: Pointer) -> list[tuple[Node, Address]]:
        if self._memory.trial is not None:
            raise NotConstant
        return list(self._memory.places(stream))

    def _store(
        self, stream: Address, value: Address, chosen: Node, *, is_write: bool
    ) -> tuple[Channel | Ram, Cells, Node | None]:
        """Return what holds a stream's beats, its columns' cells, and a RAM's next address."""
        memory = self._memory
        if stream in self._ports:
            port, cells, is_input = self._ports[stream]
            if is_input == is_write:
                verb, role = ("write to", "input") if is_write else ("read from", "output")
                raise Refusal(
                    f"a {verb} the {role} {port.name}",
                    "an argument is an input if inputs() gives it",
                )
            return port, cells, None
        cells = list(value.variable.type.cells.items())
        columns = [Column(8 * size) for _, size in cells]
        name = memory.name(stream.variable, stream.offset, indices=True).removesuffix(".depth")
        key = stream.variable.key, stream.offset
        if key in memory.decisions.inner_streams:
            queue = self._queue(stream, name, columns)
            counter = queue.counters.plus(_COUNTER_BYTES if is_write else 0)
            address = memory.load(counter, _COUNTER_BYTES)
            following = memory.graph.truncate(memory.graph.add(address, chosen), 32)
            memory.store(counter, _COUNTER_BYTES, following)
            return queue.ram, cells, address
        if stream not in self._channels:
            depth = self._declared_depth(stream) or DEFAULT_DEPTH
            self._channels[stream] = Channel(name, columns, depth, is_trimmed=False, key=key)
        return self._channels[stream], cells, None

    def _queue(self, stream: Address, name: str, columns: list[Column]) -> _Queue:
        memory = self._memory
        key = stream.variable.key, stream.offset, memory.builder.process
        if key not in self._queues:
            kind = layout.array(2, layout.integer(8 * _COUNTER_BYTES))
            counters = memory.allocate(kind, (STATIC, f"%{name}.{len(self._queues)}"))
            for offset in kind.cells:
                memory.root.cells[counters.variable.base + offset] = memory.graph.zero
            is_static = stream.variable.key[0] == STATIC
            ram = Ram(name, counters.variable, 1 << 31, columns, is_static=is_static)
            self._queues[key] = _Queue(ram, counters)
        outer_loops = self._outer_loops.get(stream.variable.key, 1)
        self._queues[key].ram.queue = Queue(self._declared_depth(stream), outer_loops)
        return self._queues[key]

    def _declared_depth(self, stream: Address) -> int:
        """Return the depth from a pragma or from the stream's type, or 0."""
        for span, depth in reversed(self._depths.get(stream.variable, ())):
            if stream.offset in span:
                return depth
        depth = self._memory.load(stream, 4)
        return depth.constant or 0 if isinstance(depth, Node) else 0
