"""Builds dividers from subtractions, shifts and multiplications."""

from pyflow.compiler.graph import Graph, Node


def divide_unsigned(graph: Graph, a: Node, b: Node) -> tuple[Node, Node]:
    """Return the quotient and the remainder of two values that are not negative.

    Where `b` is 0 they may be anything.
    """
    if b.hi == 0 or a.hi < max(b.lo, 1):
        return graph.zero, a
    if b.constant is not None:
        if a.constant is not None:
            return graph.const(a.lo // b.lo), graph.const(a.lo % b.lo)
        if b.lo.bit_count() == 1:
            places = b.lo.bit_length() - 1
            low_bits = graph.wrap(a, places, signed=False) if places else graph.zero
            return graph.shr(a, graph.const(places)), low_bits
    if graph.is_draft:
        return graph.division("div", a, b), graph.division("rem", a, b)
    if b.constant is not None:
        return _by_reciprocal(graph, a, b.lo)
    return _long_division(graph, a, b)


def _by_reciprocal(graph: Graph, a: Node, divisor: int) -> tuple[Node, Node]:
    """Multiply by the shortest rounded-up reciprocal that is exact for every value of `a`."""
    places = divisor.bit_length()
    while (-(1 << places) % divisor) * a.hi >= 1 << places:
        places += 1
    reciprocal = -(-(1 << places) // divisor)
    quotient = graph.shr(graph.mul(a, graph.const(reciprocal)), graph.const(places))
    remainder = graph.sub(a, graph.mul(quotient, graph.const(divisor)))
    return quotient, graph.bound(remainder, divisor - 1)


def _long_division(graph: Graph, a: Node, b: Node) -> tuple[Node, Node]:
    """Find one bit of the quotient with each subtractor. The scheduler pipelines the rows."""
    rows = (a.hi // max(b.lo, 1)).bit_length()
    remainder, digits = graph.shr(a, graph.const(rows)), []
    for place in reversed(range(rows)):
        joined = graph.concat([(graph.bit(a, place), 1), (remainder, remainder.width)])
        partial = graph.bound(joined, min(2 * remainder.hi + 1, a.hi >> place))
        difference = graph.sub(partial, b)
        is_short = graph.bit(difference, difference.width)
        digits.append((graph.negate(is_short), 1))
        chosen = graph.select(is_short, partial, difference)
        remainder = graph.bound(chosen, min(partial.hi, b.hi - 1))
    return graph.concat(digits[::-1]), remainder
