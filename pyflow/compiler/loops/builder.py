"""Builds a program from the start to the end, as its graph grows."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.loops.program import (
    Access,
    Block,
    Buffer,
    Channel,
    Item,
    Loop,
    LoopInfo,
    Phi,
    Program,
    Ram,
    Site,
)


class Builder:
    """Each new node of `graph` belongs to the block that is open."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.process = 0
        self.process_names: list[str] = []  # empty until a dataflow region starts one
        self.accesses: list[Access] = []  # of the open block
        self._bodies: list[list[Item]] = [[]]
        self._first_node = 0

    @property
    def depth(self) -> int:
        """The number of loops that are open."""
        return len(self._bodies) - 1

    def read(
        self, store: Channel | Ram, enable: Node, address: Node | None = None, beats: int = 1
    ) -> list[Node]:
        graph, columns = self.graph, store.columns * beats
        if enable is graph.zero:
            return [graph.zero] * len(columns)
        address = self._in_range(store, address)
        data = [graph.source(*column) if column.width else graph.zero for column in columns]
        self.accesses.append(Access(store, False, enable, data, address, beats))
        return data

    def write(
        self,
        store: Channel | Ram,
        enable: Node,
        data: list[Node],
        address: Node | None = None,
        beats: int = 1,
    ) -> None:
        if enable is not self.graph.zero:
            address = self._in_range(store, address)
            self.accesses.append(Access(store, True, enable, data, address, beats))

    def start_process(self, name: str) -> None:
        """Start a further process. The first also holds the code before it."""
        self.enter_process(len(self.process_names))
        self.process_names.append(name)

    def enter_process(self, process: int) -> None:
        if process != self.process:
            self.close_block()
            # Each process computes for itself what another has computed too.
            self.graph.forget(0)
            self.process = process

    def close_block(self) -> None:
        nodes = range(self._first_node, len(self.graph.nodes))
        self._bodies[-1].append(Block(nodes, self.accesses, self.process))
        self._first_node, self.accesses = nodes.stop, []

    @contextmanager
    def loop(self, info: LoopInfo, enter: Node) -> Iterator[Loop]:
        """Open a loop, whose phis and `repeat` the caller sets. An exception drops it."""
        self.close_block()
        start, names = self._first_node, list(self.process_names)
        loop = Loop(info, enter, [], [], self.graph.zero, range(0), self.process)
        self._bodies.append(loop.body)
        try:
            yield loop
        except Exception:
            self.process, self.process_names = loop.process, names
            raise
        finally:
            self.close_block()
            self._bodies.pop()
            # A loop may be skipped, so later code must not take its nodes for its own.
            self.graph.forget(start)
        loop.nodes = range(start, self._first_node)
        self._bodies[-1].append(loop)

    @contextmanager
    def counted_loop(self, label: str, count: int, enter: Node) -> Iterator[tuple[Loop, Node]]:
        """Open a loop of pyflow's own, and give it a counter that runs from 0 to `count - 1`."""
        graph = self.graph
        with self.loop(LoopInfo(Site(label), most_trips=count, is_exact=True), enter) as loop:
            index = graph.source_between(0, count - 1)
            if count > 1:
                loop.phis.append(Phi("index", index, graph.zero, graph.add(index, graph.one), 1))
            loop.repeat = graph.negate(graph.equal(index, graph.const(count - 1)))
            yield loop, index

    def program(self, buffers: list[Buffer]) -> Program:
        self.close_block()
        return Program(self.graph, self._bodies[0], buffers)

    def _in_range(self, store: Channel | Ram, address: Node | None) -> Node | None:
        if address is None or isinstance(store, Channel):
            return None
        return self.graph.wrap(address, store.address_width, signed=False)
