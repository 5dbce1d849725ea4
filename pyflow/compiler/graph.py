"""A data-flow graph of exact integers.

No node overflows: each has the range of values that it can take, and so the fewest bits that hold
it. Bits are dropped only by `wrap`. Equal nodes are made once, and constants fold.
"""

import operator
from collections.abc import Container, Iterable, Sequence

_BITWISE = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
# A constant factor with no more signed binary digits than this is adders, not a multiplier.
_MOST_ADDER_TERMS = 3
# The `sizes` of a wrap whose operand is known to lie in its range already.
_BOUND = (1,)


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

    @property
    def is_bound(self) -> bool:
        return self.op == "wrap" and self.sizes == _BOUND


def range_width(lo: int, hi: int) -> int:
    if lo < 0:
        return max(~lo, hi).bit_length() + 1
    return hi.bit_length() or 1


def limits(width: int, signed: bool) -> tuple[int, int]:
    lo = -(1 << width - 1) if signed else 0
    return lo, lo + (1 << width) - 1


class Graph:
    """The nodes, each after its operands.

    A draft keeps each division as one node, until the ranges of its operands are known.
    """

    def __init__(self, *, is_draft: bool = False) -> None:
        self.is_draft = is_draft
        self.nodes: list[Node] = []
        self._known: dict[object, Node] = {}
        self._constants: dict[int, Node] = {}
        self.zero, self.one = self.const(0), self.const(1)
        # The first value of a loop's variable that is written before it is used.
        self.undefined = self._new("undefined", (), (), 0, 1)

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
        if value not in self._constants:
            self._constants[value] = self._new("const", (), (), value, value)
        return self._constants[value]

    def forget(self, first_id: int) -> None:
        """Stop sharing the nodes from `first_id` on. An equal one will be made anew."""
        while self._known and next(reversed(self._known.values())).id >= first_id:
            self._known.popitem()

    def source(self, width: int, signed: bool = False) -> Node:
        """Add a value from outside the step: state, a stream's field or a RAM's word."""
        return self._new("source", (), (), *limits(width, signed))

    def source_between(self, lo: int, hi: int) -> Node:
        return self.const(lo) if lo == hi else self._new("source", (), (), lo, hi)

    def bound(self, value: Node, most: int) -> Node:
        """Return `value`, which is known to lie between 0 and `most` wherever it is used."""
        if value.constant is not None or 0 <= value.lo <= value.hi <= most:
            return value
        return self._node("wrap", (value,), 0, most, _BOUND)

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
        if a is b:
            return self.zero if op == "xor" else a
        if b is self.one and (a.lo, a.hi) == (0, 1):
            if op != "xor":
                return a if op == "and" else b
            if a.op == "xor" and a.args[1] is self.one:
                return a.args[0]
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

    def table(self, index: Node, entries: Sequence[int]) -> Node:
        """Return `entries[index]`. The index is not negative. Past the end, any entry will do."""
        reachable = tuple(entries[: index.hi + 1])
        possible = reachable[index.lo :] or reachable
        return self._node("table", (index,), min(possible), max(possible), reachable)

    def division(self, op: str, a: Node, b: Node) -> Node:
        """Return a draft's node `div` or `rem`, of two values that are not negative."""
        most = a.hi // max(b.lo, 1) if op == "div" else min(a.hi, max(b.hi - 1, 0))
        return self._node(op, (a, b), 0, most)

    def fence(self, value: Node) -> Node:
        """Return `value`, as a sum that no optimiser may mix with the sums that it is a term of."""
        return self._node("fence", (value,), value.lo, value.hi)

    def all_of(self, conditions: Iterable[Node]) -> Node:
        result = self.one
        for condition in conditions:
            result = self.bitwise("and", result, condition)
        return result

    def any_of(self, conditions: Iterable[Node]) -> Node:
        result = self.zero
        for condition in conditions:
            result = self.bitwise("or", result, condition)
        return result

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


def conjuncts(condition: Node) -> list[Node]:
    """Return the conditions whose `and` is `condition`. One that always holds has none."""
    found: dict[Node, None] = {}
    waiting = [condition]
    while waiting:
        node = waiting.pop()
        if node.op == "and" and all((arg.lo, arg.hi) == (0, 1) for arg in node.args):
            waiting += reversed(node.args)
        elif node.constant != 1:
            found[node] = None
    return list(found)


def negated(condition: Node) -> Node | None:
    """Return the condition whose negation `condition` is, if it is one."""
    return condition.args[0] if condition.op == "xor" and condition.args[1].constant == 1 else None


def cone(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Return `roots` and all that they depend on, operands first, but for the `known` nodes."""
    found: set[Node] = set()
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node not in found and node not in known:
            found.add(node)
            waiting += node.args
    return sorted(found, key=lambda node: node.id)


def _signed_digits(value: int) -> list[tuple[int, int]]:
    """Return the fewest (sign, place) terms whose sum of sign * 2^place is `value`."""
    terms, place = [], 0
    while value:
        if value & 1:
            terms.append((2 - (value & 3), place))
            value -= terms[-1][0]
        value, place = value >> 1, place + 1
    return terms
