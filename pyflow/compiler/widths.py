"""How many low bits of each node anything needs. A node that nothing needs is not built.

This is what makes a `_BitInt(15)`, which C++ keeps in 16 bits, 15 flip-flops or 15 bits of a RAM.
"""

import heapq
from collections.abc import Iterator

from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.step_graph import RamAccess, StepGraph


class Demand:
    """Follows the need for bits back from the outputs, to the operands and through storage."""

    def __init__(self, graph: Graph) -> None:
        self.widths: dict[Node, int] = {}
        self._graph = graph
        # Latest first: a node's users are all later than it, so most nodes are visited once.
        self._queue: list[int] = []
        self._queued: set[int] = set()

    def need(self, node: Node, width: int) -> None:
        width = min(width, node.width)
        if width > self.widths.get(node, 0):
            self.widths[node] = width
            if node.id not in self._queued:
                self._queued.add(node.id)
                heapq.heappush(self._queue, -node.id)

    def sources(self) -> Iterator[tuple[Node, int]]:
        """Yield each source as more of it is needed, so that the caller can need what feeds it."""
        while self._queue:
            node = self._graph.nodes[-heapq.heappop(self._queue)]
            self._queued.remove(node.id)
            for operand, width in operand_widths(node, self.widths[node]):
                self.need(operand, width)
            if node.op == "source":
                yield node, self.widths[node]


def needed_widths(step: StepGraph) -> dict[Node, int]:
    feedback: dict[Node, tuple[Node, RamAccess | None]] = {
        register.read: (register.written, None) for register in step.registers
    }
    feedback |= {cell.read: (cell.written, ram) for ram in step.rams for cell in ram.word}
    demand = Demand(step.graph)
    for access in step.streams:
        demand.need(access.enable, 1)
        for node, field in zip(access.fields, access.stream.fields, strict=True):
            demand.need(node, 0 if access.is_input else field.width)
    for source, width in demand.sources():
        if source in feedback:
            written, ram = feedback[source]
            demand.need(written, width)
            if ram is not None:
                for port in (ram.read, ram.write):
                    demand.need(port.enable, 1)
                    demand.need(port.address, ram.address_width)
    return demand.widths


def operand_widths(node: Node, width: int) -> Iterator[tuple[Node, int]]:
    """Return the bits of each operand on which the low `width` bits of `node` depend."""
    args = node.args
    if node.op in ("less", "equal", "table", "div", "rem"):
        yield from ((arg, arg.width) for arg in args)
    elif node.op == "shl":
        yield from ((args[0], width - args[1].lo), (args[1], args[1].width))
    elif node.op == "shr":
        yield from ((args[0], width + args[1].hi), (args[1], args[1].width))
    elif node.op == "concat":
        for arg, size in zip(args, node.sizes, strict=True):
            yield arg, min(size, width)
            width -= size
    else:
        yield from ((arg, width) for arg in args)
