"""Variables as cells that hold graph nodes, and pointers to them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pyflow.compiler.frontend.branches import Branch
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal


class Address(NamedTuple):
    """A place `offset` bytes into a `variable` whose cells are keyed from `base`."""

    base: int
    variable: Type
    offset: int

    def plus(self, size: int) -> "Address":
        return Address(self.base, self.variable, self.offset + size)


class Choice(NamedTuple):
    """A pointer that depends on run-time values. An array index is a tree of these."""

    condition: Node
    if_set: "Pointer"
    if_clear: "Pointer"


Pointer = Address | Choice
# A cell holds a Node, a Pointer, or None while it is undefined.
Value = Any


class Memory:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.root = self.path = Branch(None, graph.one)
        self._free = 0

    def allocate(self, variable: Type) -> Address:
        self._free += variable.size + 1
        return Address(self._free - variable.size, variable, 0)

    def release(self, address: Address) -> None:
        for offset in address.variable.cells:
            self.path.cells.pop(address.base + offset, None)

    def select(self, condition: Node, a: Value, b: Value) -> Value:
        """Return `a` where `condition` holds, else `b`.

        An undefined value may be anything, so it is the other one.
        """
        if a is None or b is None or a is b:
            return b if a is None else a
        if condition.constant is not None:
            return a if condition.lo else b
        if isinstance(a, Node) and isinstance(b, Node):
            return self.graph.select(condition, a, b)
        if isinstance(a, Node) or isinstance(b, Node):
            raise Refusal("a pointer that may be null")
        return a if isinstance(a, Address) and a == b else Choice(condition, a, b)

    def over(self, pointer: Pointer, function: Callable[[Address], Value]) -> Value:
        """Apply `function` to whichever address the pointer holds."""
        if isinstance(pointer, Address):
            return function(pointer)
        if not isinstance(pointer, Choice):
            raise Refusal("a null or undefined pointer")
        return self.select(
            pointer.condition,
            self.over(pointer.if_set, function),
            self.over(pointer.if_clear, function),
        )

    def index(self, start: Address, index: Node, stride: int, count: int | None) -> Pointer | None:
        """Return element `index` from `start`, of `count` or of the array that it points into."""
        if index.constant is not None:
            return start.plus(index.lo * stride)
        if count is None:
            first, end = start.variable.array_around(start.offset, stride)
            lo, hi = -((start.offset - first) // stride), (end - start.offset) // stride - 1
        else:
            lo, hi = 0, count - 1
        lo, hi = max(lo, index.lo), min(hi, index.hi)
        bits = max(hi - lo, 0).bit_length()
        # The low bits of the index tell its possible values apart.
        level: list[Value] = [None] * (1 << bits)
        for value in range(lo, hi + 1):
            level[value % len(level)] = start.plus(value * stride)
        for bit in range(bits):
            condition = self.graph.bit(index, bit)
            pairs = zip(level[1::2], level[::2], strict=True)
            level = [self.select(condition, odd, even) for odd, even in pairs]
        return level[0]

    def load(self, pointer: Pointer, size: int) -> Value:
        if isinstance(pointer, Address):
            return self._read(pointer, size)
        return self.over(pointer, lambda address: self._read(address, size))

    def store(self, pointer: Pointer, size: int, value: Value) -> None:
        if isinstance(pointer, Address):
            return self._write(pointer, size, value)
        for condition, address in self._targets(pointer, self.graph.one):
            for offset, length in self.pieces(address, size):
                piece = self._extract(value, offset, length, size)
                cell = address.plus(offset)
                self._write(cell, length, self.select(condition, piece, self._read(cell, length)))

    def copy(self, target: Pointer, source: Pointer, size: int) -> None:
        """Cell by cell, as the more finely divided of the two is laid out."""
        pieces = max((self.pieces(_any_address(end), size) for end in (target, source)), key=len)
        values = [self.load(self.offset(source, offset), length) for offset, length in pieces]
        for (offset, length), value in zip(pieces, values, strict=True):
            self.store(self.offset(target, offset), length, value)

    def fill(self, target: Pointer, byte: Node, size: int) -> None:
        start = _any_address(target)
        # clang clears too many bytes of a variable that ends in a _BitInt wider than 128 bits.
        for offset, length in self.pieces(start, min(size, start.variable.size - start.offset)):
            self.store(self.offset(target, offset), length, self.graph.concat([(byte, 8)] * length))

    def offset(self, pointer: Pointer, size: int) -> Value:
        if isinstance(pointer, Address):
            return pointer.plus(size)
        return self.over(pointer, lambda address: address.plus(size))

    def pieces(self, address: Address, size: int) -> list[tuple[int, int]]:
        """(offset from `address`, size) of each cell, or part of one, in the next `size` bytes."""
        return [(first - address.offset, end - first) for _, first, end in _overlaps(address, size)]

    def _targets(self, pointer: Pointer, condition: Node) -> Iterator[tuple[Node, Address]]:
        if not isinstance(pointer, Choice):
            yield condition, _any_address(pointer)
            return
        graph = self.graph
        sides = (
            (pointer.condition, pointer.if_set),
            (graph.negate(pointer.condition), pointer.if_clear),
        )
        for guard, side in sides:
            yield from self._targets(side, graph.bitwise("and", condition, guard))

    def _extract(self, value: Value, offset: int, length: int, size: int) -> Value:
        if value is None or length == size:
            return value
        return self.graph.extract(_integer(value), 8 * offset, 8 * length)

    def _read(self, address: Address, size: int) -> Value:
        base, variable, offset = address
        if variable.cells.get(offset) == size:
            return self.path.get(base + offset)
        parts, position, defined = [], offset, False
        for cell, first, end in _overlaps(address, size):
            whole = self.path.get(base + cell)
            if whole is not None:
                piece = self._extract(whole, first - cell, end - first, variable.cells[cell])
                parts += [(self.graph.zero, first - position), (_integer(piece), end - first)]
                position, defined = end, True
        parts.append((self.graph.zero, offset + size - position))
        return self._join(parts) if defined else None

    def _write(self, address: Address, size: int, value: Value) -> None:
        base, variable, offset = address
        if variable.cells.get(offset) == size:
            self.path.cells[base + offset] = value
            return
        for cell, first, end in _overlaps(address, size):
            piece, length = (
                self._extract(value, first - offset, end - first, size),
                variable.cells[cell],
            )
            if end - first < length:
                old, zero = self.path.get(base + cell) or self.graph.zero, self.graph.zero
                below, above = first - cell, cell + length - end
                piece = self._join(
                    [
                        (self._extract(old, 0, below, length) if below else zero, below),
                        (_integer(piece or zero), end - first),
                        (self._extract(old, end - cell, above, length) if above else zero, above),
                    ]
                )
            self.path.cells[base + cell] = piece

    def _join(self, parts: list[tuple[Node, int]]) -> Node:
        return self.graph.concat([(part, 8 * size) for part, size in parts if size])


def _overlaps(address: Address, size: int) -> Iterator[tuple[int, int, int]]:
    """Find each cell that `size` bytes at `address` touch, with their start and end in it."""
    _, variable, offset = address
    if offset < 0 or offset + size > variable.size:
        raise Refusal("an access outside its array or variable")
    cells = variable.cell_offsets
    for cell in cells[max(bisect_right(cells, offset) - 1, 0) : bisect_left(cells, offset + size)]:
        first, end = max(cell, offset), min(cell + variable.cells[cell], offset + size)
        if first < end:
            yield cell, first, end


def _any_address(pointer: Pointer) -> Address:
    while isinstance(pointer, Choice):
        pointer = pointer.if_clear
    if not isinstance(pointer, Address):
        raise Refusal("a null or undefined pointer")
    return pointer


def _integer(value: Value) -> Node:
    if not isinstance(value, Node):
        raise Refusal("a cast between a pointer and an integer")
    return value
