"""A data-flow graph of exact integers.

No node overflows: each has the range of values that it can take, and so the fewest bits that hold
it. Bits are dropped only by `wrap`. Equal nodes are made once, and constants fold.
"""

import operator
from collections.abc import Sequence

_BITWISE = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
# A constant factor with no more signed binary digits than this is adders, not a multiplier.
_MOST_ADDER_TERMS = 3


class Node:
    __slots__ = ("args", "hi", "id", "lo", "op", "sizes", "width")

    def __init__(
        self, id: int, op: str, args: tuple["Node", ...], sizes: tuple[int, ...], lo: int, hi: int
    ) -> None:
        self.id, self.op, self.args, self.sizes, self.lo, self.hi = id, op, args, sizes, lo, hi
        self.width = range_width(lo, hi)

    @property
    def signed(self) -> bool:
        return self.lo < 0

    @property
    def constant(self) -> int | None:
        return self.lo if self.lo == self.hi else None


def range_width(lo: int, hi: int) -> int:
    if lo < 0:
        return max(~lo, hi).bit_length() + 1
    return hi.bit_length() or 1


def limits(width: int, signed: bool) -> tuple[int, int]:
    lo = -(1 << width - 1) if signed else 0
    return lo, lo + (1 << width) - 1


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._known: dict[object, Node] = {}
        self.zero, self.one = self.const(0), self.const(1)

    def _new(
        self, op: str, args: tuple[Node, ...], sizes: tuple[int, ...], lo: int, hi: int
    ) -> Node:
        self.nodes.append(Node(len(self.nodes), op, args, sizes, lo, hi))
        return self.nodes[-1]

    def _node(
        self, op: str, args: tuple[Node, ...], lo: int, hi: int, sizes: tuple[int, ...] = ()
    ) -> Node:
        if lo == hi:
            return self.const(lo)
        key = (op, args, sizes, lo, hi)
        if key not in self._known:
            self._known[key] = self._new(op, args, sizes, lo, hi)
        return self._known[key]

    def const(self, value: int) -> Node:
        if value not in self._known:
            self._known[value] = self._new("const", (), (), value, value)
        return self._known[value]

    def source(self, width: int, signed: bool = False) -> Node:
        """Add a value from outside the step: state, a stream's field or a RAM's word."""
        return self._new("source", (), (), *limits(width, signed))

    def wrap(self, value: Node, width: int, signed: bool) -> Node:
        """Return the low `width` bits of `value`, read as a signed or unsigned number."""
        lo, hi = limits(width, signed)
        while not lo <= value.lo <= value.hi <= hi:
            if value.lo == value.hi:
                return self.const((value.lo - lo) % (1 << width) + lo)
            if value.op != "wrap" or value.width < width:
                return self._node("wrap", (value,), lo, hi)
            value = value.args[0]
        return value

    def truncate(self, value: Node, width: int) -> Node:
        """Some value of at most `width` bits that equals `value` in those bits."""
        if value.op == "wrap" and value.width >= width >= value.args[0].width:
            return value.args[0]
        return value if value.width <= width else self.wrap(value, width, signed=width > 1)

    def add(self, a: Node, b: Node) -> Node:
        if a is self.zero or b is self.zero:
            return b if a is self.zero else a
        return self._node("add", (a, b), a.lo + b.lo, a.hi + b.hi)

    def sub(self, a: Node, b: Node) -> Node:
        return a if b is self.zero else self._node("sub", (a, b), a.lo - b.hi, a.hi - b.lo)

    def mul(self, a: Node, b: Node) -> Node:
        for value, factor in ((a, b), (b, a)):
            terms = None if factor.constant is None else _signed_digits(factor.lo)
            if terms is not None and len(terms) <= _MOST_ADDER_TERMS:
                total = self.zero
                for sign, place in sorted(terms, reverse=True):
                    term = self.shl(value, self.const(place))
                    total = self.add(total, term) if sign > 0 else self.sub(total, term)
                return total
        corners = [x * y for x in (a.lo, a.hi) for y in (b.lo, b.hi)]
        return self._node("mul", (a, b) if a.id < b.id else (b, a), min(corners), max(corners))

    def bitwise(self, op: str, a: Node, b: Node) -> Node:
        if a.constant is not None:
            a, b = b, a
        if a.constant is not None:
            return self.const(_BITWISE[op](a.lo, b.lo))
        if b is self.zero:
            return b if op == "and" else a
        if op == "and" and not (a.signed and b.signed):
            return self._node(op, (a, b), 0, min(x.hi for x in (a, b) if not x.signed))
        lo, hi = min(a.lo, b.lo), max(a.hi, b.hi)
        return self._node(op, (a, b), *limits(range_width(lo, hi), lo < 0))

    def negate(self, condition: Node) -> Node:
        return self.bitwise("xor", condition, self.one)

    def shl(self, value: Node, places: Node) -> Node:
        if places is self.zero:
            return value
        corners = [x << y for x in (value.lo, value.hi) for y in (places.lo, places.hi)]
        return self._node("shl", (value, places), min(corners), max(corners))

    def shr(self, value: Node, places: Node) -> Node:
        if places is self.zero:
            return value
        corners = [x >> y for x in (value.lo, value.hi) for y in (places.lo, places.hi)]
        return self._node("shr", (value, places), min(corners), max(corners))

    def less(self, a: Node, b: Node) -> Node:
        return self._node("less", (a, b), int(a.hi < b.lo), int(a.lo < b.hi and a is not b))

    def equal(self, a: Node, b: Node) -> Node:
        return self._node("equal", (a, b), int(a is b), int(a.lo <= b.hi and b.lo <= a.hi))

    def select(self, condition: Node, a: Node, b: Node) -> Node:
        """Return `a` where `condition` is 1, else `b`."""
        if a is b or condition.constant is not None:
            return a if condition.lo else b
        if a is self.one and b is self.zero:
            return condition
        return self._node("select", (condition, a, b), min(a.lo, b.lo), max(a.hi, b.hi))

    def concat(self, parts: Sequence[tuple[Node, int]]) -> Node:
        """Join the given number of low bits of each part, with the first part at bit 0."""
        if len(parts) == 1:
            return parts[0][0]
        args, sizes = zip(*parts, strict=True)
        if all(arg.constant is not None for arg in args):
            word = 0
            for arg, size in reversed(parts):
                word = word << size | arg.lo % (1 << size)
            return self.const(word)
        return self._node("concat", args, *limits(sum(sizes), False), sizes)

    def extract(self, value: Node, start: int, width: int) -> Node:
        """Some value whose low `width` bits are those of `value` from bit `start` on."""
        if value.op != "concat" or start + width > value.width:
            return self.shr(value, self.const(start))
        parts = []
        for arg, size in zip(value.args, value.sizes, strict=True):
            first, end = max(start, 0), min(start + width, size)
            if first < end:
                parts.append((self.extract(arg, first, end - first), end - first))
            start -= size
        return self.concat(parts)

    def bit(self, value: Node, index: int) -> Node:
        return self.wrap(self.shr(value, self.const(index)), 1, signed=False)


def _signed_digits(value: int) -> list[tuple[int, int]]:
    """Return the fewest (sign, place) terms whose sum of sign * 2^place is `value`."""
    terms, place = [], 0
    while value:
        if value & 1:
            terms.append((2 - (value & 3), place))
            value -= terms[-1][0]
        value, place = value >> 1, place + 1
    return terms
