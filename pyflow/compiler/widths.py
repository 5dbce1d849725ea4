"""How many low bits of each node anything needs. A node that nothing needs is not built.

This is what makes a `_BitInt(15)`, which C++ keeps in 16 bits, 15 flip-flops or 15 bits of a RAM.
"""

import heapq
from collections.abc import Iterator

from pyflow.compiler.graph import Node
from pyflow.compiler.step_graph import RamAccess, StepGraph


def needed_widths(step: StepGraph) -> dict[Node, int]:
    feedback: dict[Node, tuple[Node, RamAccess | None]] = {
        register.read: (register.written, None) for register in step.registers
    }
    feedback |= {cell.read: (cell.written, ram) for ram in step.rams for cell in ram.word}
    widths: dict[Node, int] = {}
    # Latest first: a node's users are all later than it, so most nodes are visited once.
    queue: list[int] = []
    queued: set[int] = set()

    def need(node: Node, width: int) -> None:
        width = min(width, node.width)
        if width > widths.get(node, 0):
            widths[node] = width
            if node.id not in queued:
                queued.add(node.id)
                heapq.heappush(queue, -node.id)

    for access in step.streams:
        need(access.enable, 1)
        for node, field in zip(access.fields, access.stream.fields, strict=True):
            need(node, 0 if access.is_input else field.width)
    while queue:
        node = step.graph.nodes[-heapq.heappop(queue)]
        queued.remove(node.id)
        for operand, width in operand_widths(node, widths[node]):
            need(operand, width)
        if node in feedback:
            written, ram = feedback[node]
            need(written, widths[node])
            if ram is not None:
                for port in (ram.read, ram.write):
                    need(port.enable, 1)
                    need(port.address, ram.address_width)
    return widths


def operand_widths(node: Node, width: int) -> Iterator[tuple[Node, int]]:
    """Return the bits of each operand on which the low `width` bits of `node` depend."""
    args = node.args
    if node.op in ("less", "equal"):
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
