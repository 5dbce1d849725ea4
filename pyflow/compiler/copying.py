"""Copies nodes from one graph into another, where narrower operands may fold them."""

from collections.abc import MutableMapping

from pyflow.compiler.division import divide_unsigned
from pyflow.compiler.graph import Graph, Node, cone


def copy_node(graph: Graph, node: Node, args: list[Node]) -> Node:
    """Return the operation of `node` on these operands. A source becomes a new one."""
    match node.op:
        case "const" | "source":
            return graph.source_between(node.lo, node.hi)
        case "undefined":
            return graph.undefined
        case "wrap" if node.is_bound:
            return graph.bound(args[0], node.hi)
        case "wrap":
            return graph.wrap(args[0], node.width, node.signed)
        case "and" | "or" | "xor":
            return graph.bitwise(node.op, *args)
        case "concat":
            return graph.concat(list(zip(args, node.sizes, strict=True)))
        case "table":
            return graph.table(_unsigned(graph, args[0], node.args[0]), node.sizes)
        case "div" | "rem":
            a, b = (_unsigned(graph, *pair) for pair in zip(args, node.args, strict=True))
            quotient, remainder = divide_unsigned(graph, a, b)
            return quotient if node.op == "div" else remainder
        case "shl" | "shr":
            return getattr(graph, node.op)(args[0], _unsigned(graph, args[1], node.args[1]))
    result: Node = getattr(graph, node.op)(*args)
    return result


def copy_cone(graph: Graph, root: Node, copies: MutableMapping[Node, Node]) -> Node:
    """Copy `root` with all that it depends on. `copies` holds what is done, and gains the rest."""
    for node in cone([root], copies):
        copies[node] = copy_node(graph, node, [copies[arg] for arg in node.args])
    return copies[root]


def _unsigned(graph: Graph, value: Node, original: Node) -> Node:
    """Keep an operand from going negative, as it may on a path that is never taken."""
    return graph.wrap(value, original.width, signed=False)
