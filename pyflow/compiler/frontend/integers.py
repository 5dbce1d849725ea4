"""LLVM's integer operations on the graph.

A node stands for an `iN` value when the two agree in their low N bits. It is wrapped only where an
operation reads it as signed or unsigned, so extended operands stay as narrow as they were.
"""

from pyflow.compiler.division import divide_unsigned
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
    """Divide as C++ does: the quotient rounds toward zero. The remainder has the sign of `a`."""
    a, b = (graph.wrap(value, bits, signed=opcode[0] == "s") for value in (a, b))
    wants_quotient = opcode.endswith("div")
    if a.signed and b.constant and b.lo > 0 and b.lo.bit_count() == 1:
        toward_zero = graph.select(graph.less(a, graph.zero), graph.const(b.lo - 1), graph.zero)
        quotient = graph.shr(graph.add(a, toward_zero), graph.const(b.lo.bit_length() - 1))
        if wants_quotient:
            return quotient
        return graph.truncate(graph.sub(a, graph.mul(quotient, b)), bits)
    quotient, remainder = divide_unsigned(graph, _magnitude(graph, a), _magnitude(graph, b))
    result, is_negative = remainder, graph.less(a, graph.zero)
    if wants_quotient:
        result = quotient
        is_negative = graph.bitwise("xor", is_negative, graph.less(b, graph.zero))
    return graph.select(is_negative, graph.sub(graph.zero, result), result)


def compare(graph: Graph, predicate: str, bits: int, a: Node, b: Node) -> Node:
    if predicate in ("eq", "ne"):
        signed = bits > 1 and (a.signed or b.signed)
        equal = graph.equal(graph.wrap(a, bits, signed), graph.wrap(b, bits, signed))
        return equal if predicate == "eq" else graph.negate(equal)
    a, b = (graph.wrap(value, bits, signed=predicate[0] == "s") for value in (a, b))
    less = graph.less(a, b) if predicate[1:] in ("lt", "ge") else graph.less(b, a)
    return less if predicate[2] == "t" else graph.negate(less)


def intrinsic(graph: Graph, name: str, bits: int, arguments: list[Node]) -> Node:
    """Return the result of the built-in function `llvm.<name>`."""
    first = arguments[0]
    if name == "expect":
        return first
    if name == "is":  # llvm.is.constant, for which "no" is always a right answer
        return graph.zero
    if name == "abs":
        return _magnitude(graph, graph.wrap(first, bits, signed=True))
    if name in ("smin", "smax", "umin", "umax"):
        predicate = name[0] + ("lt" if name.endswith("min") else "gt")
        return graph.select(compare(graph, predicate, bits, *arguments), *arguments)
    if name in ("fshl", "fshr"):
        both = graph.concat([(arguments[1], bits), (first, bits)])
        places = divide(graph, "urem", bits, arguments[2], graph.const(bits))
        if name == "fshl":
            places = graph.sub(graph.const(bits), places)
        return graph.truncate(graph.shr(both, places), bits)
    value = graph.wrap(first, bits, signed=False)
    if name in ("bitreverse", "bswap"):
        return _reversed(graph, value, bits, 8 if name == "bswap" else 1)
    if name == "ctpop":
        terms = [graph.bit(value, index) for index in range(value.width)]
        while len(terms) > 1:
            terms = [*terms[2:], graph.add(terms[0], terms[1])]
        return terms[0]
    if name in ("ctlz", "cttz"):
        value = value if name == "ctlz" else _reversed(graph, value, bits, 1)
        count = _leading_zeros(graph, value, value.width)
        count = graph.add(count, graph.const(bits - value.width))
        zero_is_undefined = arguments[1] is graph.one
        is_zero = graph.zero if zero_is_undefined else graph.equal(value, graph.zero)
        return graph.select(is_zero, graph.const(bits), count)
    raise Refusal(f"the built-in function `{name}`", "write it with plain operators")


def _magnitude(graph: Graph, value: Node) -> Node:
    if not value.signed:
        return value
    positive = graph.select(graph.less(value, graph.zero), graph.sub(graph.zero, value), value)
    return graph.bound(positive, max(-value.lo, value.hi))


def _reversed(graph: Graph, value: Node, bits: int, group: int) -> Node:
    parts = [(graph.extract(value, start, group), group) for start in range(0, bits, group)]
    return graph.wrap(graph.concat(parts[::-1]), bits, signed=False)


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
