"""LLVM's integer operations on the graph.

A node stands for an `iN` value when the two agree in their low N bits. It is wrapped only where an
operation reads it as signed or unsigned, so extended operands stay as narrow as they were.
"""

from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal


def binary(graph: Graph, opcode: str, bits: int, a: Node, b: Node) -> Node:
    if opcode in ("shl", "lshr", "ashr"):
        # C++ leaves a shift by `bits` or more undefined, so higher bits of the count need no wires.
        places = graph.wrap(b, min(bits, max(1, (bits - 1).bit_length())), signed=False)
        if opcode != "shl":
            return graph.shr(graph.wrap(a, bits, signed=opcode == "ashr"), places)
        result = graph.shl(a, places)
    elif opcode == "add":
        result = graph.add(a, b)
    elif opcode == "sub":
        result = graph.sub(a, b)
    elif opcode == "mul":
        result = graph.mul(a, b)
    else:
        result = graph.bitwise(opcode, a, b)
    return graph.truncate(result, bits)


def divide(graph: Graph, opcode: str, bits: int, a: Node, b: Node) -> Node:
    a, b = (graph.wrap(value, bits, signed=opcode[0] == "s") for value in (a, b))
    if a.constant is not None and b.constant:
        quotient = graph.const(abs(a.lo) // abs(b.lo) * (-1 if a.signed != b.signed else 1))
    elif b.constant and b.lo > 0 and b.lo.bit_count() == 1:
        if opcode.endswith("rem") and not a.signed:
            return graph.bitwise("and", a, graph.const(b.lo - 1))
        toward_zero = graph.select(graph.less(a, graph.zero), graph.const(b.lo - 1), graph.zero)
        quotient = graph.shr(graph.add(a, toward_zero), graph.const(b.lo.bit_length() - 1))
    else:
        raise Refusal("division or remainder of a run-time value, other than by a power of two")
    if opcode.endswith("div"):
        return quotient
    return graph.truncate(graph.sub(a, graph.mul(quotient, b)), bits)


def compare(graph: Graph, predicate: str, bits: int, a: Node, b: Node) -> Node:
    if predicate in ("eq", "ne"):
        signed = bits > 1 and (a.signed or b.signed)
        equal = graph.equal(graph.wrap(a, bits, signed), graph.wrap(b, bits, signed))
        return equal if predicate == "eq" else graph.negate(equal)
    a, b = (graph.wrap(value, bits, signed=predicate[0] == "s") for value in (a, b))
    less = graph.less(a, b) if predicate[1:] in ("lt", "ge") else graph.less(b, a)
    return less if predicate[2] == "t" else graph.negate(less)


def intrinsic(graph: Graph, name: str, bits: int, arguments: list[Node]) -> Node:
    if name == "abs":
        value = graph.wrap(arguments[0], bits, signed=True)
        return graph.select(graph.less(value, graph.zero), graph.sub(graph.zero, value), value)
    if name == "ctlz":
        value = graph.wrap(arguments[0], bits, signed=False)
        count = _leading_zeros(graph, value, value.width)
        count = graph.add(count, graph.const(bits - value.width))
        zero_is_undefined = arguments[1] is graph.one
        is_zero = graph.zero if zero_is_undefined else graph.equal(value, graph.zero)
        return graph.select(is_zero, graph.const(bits), count)
    raise Refusal(f"the built-in function `{name}`")


def _leading_zeros(graph: Graph, value: Node, width: int) -> Node:
    """Count the leading zeros of a value that is not zero, with a tree of multiplexers."""
    if width == 1:
        return graph.zero
    upper = 1 << (width - 1).bit_length() - 1
    top = graph.shr(value, graph.const(width - upper))
    rest = _leading_zeros(graph, graph.wrap(value, width - upper, signed=False), width - upper)
    return graph.select(
        graph.equal(top, graph.zero),
        graph.bitwise("or", rest, graph.const(upper)),
        _leading_zeros(graph, top, upper),
    )
