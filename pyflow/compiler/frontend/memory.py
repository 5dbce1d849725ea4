"""Variables as cells that hold graph nodes. An index known only at run time is a multiplexer."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import Any

from pyflow.compiler.frontend.branches import Branch
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.pointers import (
    NULL,
    Address,
    Choice,
    Pointer,
    Term,
    Variable,
    targets,
)
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal

# A cell holds a Node, a Pointer, or None while it is undefined.
Value = Any
_LEAST_TABLE_BITS = 4  # fewer constants than this selects are multiplexers, which may fold further


class Memory:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.root = self.branch = Branch(None, graph.one)
        self._free = 1

    def allocate(self, kind: Type, key: tuple[str, str] = ("", "")) -> Address:
        variable = Variable(self._free, kind, key)
        self._free += kind.size + 1
        return Address(variable, 0)

    def release(self, variable: Variable) -> None:
        cells = self.branch.cells
        for offset in variable.type.cells:
            cells.pop(variable.base + offset, None)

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
        if isinstance(a, list):
            return [self.select(condition, *pair) for pair in zip(a, b, strict=True)]
        a, b = self.as_pointer(a), self.as_pointer(b)
        return a if isinstance(a, Address) and a == b else Choice(condition, a, b)

    def as_pointer(self, value: Value) -> Pointer:
        if not isinstance(value, Node):
            return value
        if value is not self.graph.zero:
            raise Refusal("a cast between a pointer and an integer")
        return NULL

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

    def offset(self, pointer: Pointer, size: int) -> Value:
        if isinstance(pointer, Address):
            return pointer.plus(size)
        return self.over(pointer, lambda address: address.plus(size))

    def load(self, pointer: Pointer, size: int) -> Value:
        if isinstance(pointer, Address):
            return self._load(pointer, size)
        return self.over(pointer, lambda address: self._load(address, size))

    def store(self, pointer: Pointer, size: int, value: Value) -> None:
        if isinstance(pointer, Address):
            return self._store(pointer, size, value, self.graph.one)
        for condition, address in targets(self.graph, pointer):
            self._store(address, size, value, condition)

    def copy(self, target: Pointer, source: Pointer, size: int) -> None:
        """Copy `size` bytes, as `memcpy` does. The side with the smaller cells sets the pieces."""
        pieces = max(
            (self.pieces(self.any_address(end), size) for end in (target, source)), key=len
        )
        values = [self.load(self.offset(source, offset), length) for offset, length in pieces]
        for (offset, length), value in zip(pieces, values, strict=True):
            self.store(self.offset(target, offset), length, value)

    def fill(self, target: Pointer, byte: Node, size: int) -> None:
        for offset, length in self.pieces(self.any_address(target), size):
            self.store(self.offset(target, offset), length, self.graph.concat([(byte, 8)] * length))

    def pieces(self, address: Address, size: int) -> list[tuple[int, int]]:
        """Return (offset from `address`, size) of each cell or part of one in `size` bytes."""
        overlaps = _overlaps(address.variable.type, address.offset, size)
        return [(first - address.offset, end - first) for _, first, end in overlaps]

    def any_address(self, pointer: Pointer) -> Address:
        if isinstance(pointer, Address):
            return pointer
        return next(targets(self.graph, pointer), (None, NULL))[1]

    def places(self, pointer: Pointer) -> Iterator[tuple[Node, Address]]:
        """Yield each constant address that a pointer may hold, with the condition that it does."""
        for condition, address in targets(self.graph, pointer):
            choices = self._choices(address)
            for chosen, place in targets(self.graph, choices) if choices else ():
                yield self.graph.bitwise("and", condition, chosen), place

    def _load(self, address: Address, size: int) -> Value:
        if not address.terms:
            return self._read(address, size)
        table = self._look_up(address, size)
        if table is not None:
            return table
        choices = self._choices(address)
        return choices and self.over(choices, lambda place: self._read(place, size))

    def _store(self, address: Address, size: int, value: Value, condition: Node) -> None:
        if not address.terms and condition is self.graph.one:
            return self._write(address, size, value)
        for chosen, place in self.places(address) if self._choices(address) else ():
            enable = self.graph.bitwise("and", condition, chosen)
            for offset, length in self.pieces(place, size):
                piece, cell = self._extract(value, offset, length, size), place.plus(offset)
                self._write(cell, length, self.select(enable, piece, self._read(cell, length)))

    def _choices(self, address: Address) -> Pointer | None:
        """Return the address as a tree of constant ones, or None if none lies in its array."""
        if not address.terms:
            return address
        term, *rest = address.terms
        level: list[Value] = [
            None
            if value is None
            else self._choices(
                Address(address.variable, address.offset + value * term.stride, (*rest,))
            )
            for value in _by_low_bits(term)
        ]
        for bit in range(len(level).bit_length() - 1):
            condition = self.graph.bit(term.steps, bit)
            pairs = zip(level[1::2], level[::2], strict=True)
            level = [self.select(condition, odd, even) for odd, even in pairs]
        if level[0] is None:
            self._outside()
        return level[0]

    def _look_up(self, address: Address, size: int) -> Node | None:
        """Return the value at `address` as a table, if every place that it may be is constant."""
        offsets: list[int | None] = [address.offset]
        index_bits: list[tuple[Node, int]] = []
        for term in address.terms:
            values = _by_low_bits(term)
            index_bits.insert(0, (term.steps, len(values).bit_length() - 1))
            offsets = [
                None if offset is None or value is None else offset + value * term.stride
                for offset in offsets
                for value in values
            ]
        bits = len(offsets).bit_length() - 1
        if bits < _LEAST_TABLE_BITS:
            return None
        entries: list[int | None] = []
        for offset in offsets:
            value = None if offset is None else self._read(Address(address.variable, offset), size)
            if value is not None and (not isinstance(value, Node) or value.constant is None):
                return None
            entries.append(None if value is None else self.graph.wrap(value, 8 * size, True).lo)
        while entries and entries[-1] is None:
            entries.pop()
        index = self.graph.concat([part for part in index_bits if part[1]])
        index = self.graph.wrap(index, bits, signed=False)
        return self.graph.table(index, [entry or 0 for entry in entries] or [0])

    def _outside(self) -> None:
        """Refuse an access outside its variable, unless the path to it may never be taken."""
        if self.branch.condition(self.graph) is self.graph.one:
            raise Refusal("an access outside its array or variable")

    def _extract(self, value: Value, offset: int, length: int, size: int) -> Value:
        if value is None or length == size:
            return value
        return self.graph.extract(_integer(value), 8 * offset, 8 * length)

    def _read(self, address: Address, size: int) -> Value:
        variable, offset = address.variable, address.offset
        if variable.type.cells.get(offset) == size:
            return self.branch.get(variable.base + offset)
        return self._assemble(address, size, lambda cell: self.branch.get(variable.base + cell))

    def _assemble(self, address: Address, size: int, read_cell: Callable[[int], Value]) -> Value:
        """Return `size` bytes from the cells that they overlap. `read_cell` takes an offset."""
        kind, offset = address.variable.type, address.offset
        if offset < 0 or offset + size > kind.size:
            return self._outside()
        parts, position, defined = [], offset, False
        for cell, first, end in _overlaps(kind, offset, size):
            whole = read_cell(cell)
            if whole is not None:
                piece = self._extract(whole, first - cell, end - first, kind.cells[cell])
                parts += [(self.graph.zero, first - position), (_integer(piece), end - first)]
                position, defined = end, True
        parts.append((self.graph.zero, offset + size - position))
        return self._join(parts) if defined else None

    def _write(self, address: Address, size: int, value: Value) -> None:
        variable, offset = address.variable, address.offset
        cells = self.branch.cells
        if variable.type.cells.get(offset) == size:
            cells[variable.base + offset] = value
            return
        for cell, whole in self._scatter(
            address, size, value, lambda cell: self.branch.get(variable.base + cell)
        ):
            cells[variable.base + cell] = whole

    def _scatter(
        self, address: Address, size: int, value: Value, read_cell: Callable[[int], Value]
    ) -> Iterator[tuple[int, Value]]:
        """Yield the offset and the new value of each cell that a write of `size` bytes touches."""
        kind, offset, zero = address.variable.type, address.offset, self.graph.zero
        if offset < 0 or offset + size > kind.size:
            self._outside()
            return
        for cell, first, end in _overlaps(kind, offset, size):
            piece = self._extract(value, first - offset, end - first, size)
            length = kind.cells[cell]
            if end - first < length:
                old = read_cell(cell) or zero
                below, above = first - cell, cell + length - end
                piece = self._join(
                    [
                        (self._extract(old, 0, below, length) if below else zero, below),
                        (_integer(piece or zero), end - first),
                        (self._extract(old, end - cell, above, length) if above else zero, above),
                    ]
                )
            yield cell, piece

    def _join(self, parts: list[tuple[Node, int]]) -> Node:
        return self.graph.concat([(part, 8 * size) for part, size in parts if size])


def _by_low_bits(term: Term) -> list[int | None]:
    """Return the values that an index can take, each at the place of its low bits."""
    lo, hi = max(term.lo, term.steps.lo), min(term.hi, term.steps.hi)
    values: list[int | None] = [None] * (1 << max(hi - lo, 0).bit_length())
    for value in range(lo, hi + 1):
        values[value % len(values)] = value
    return values


def _overlaps(kind: Type, offset: int, size: int) -> Iterator[tuple[int, int, int]]:
    """Find each cell that `size` bytes at `offset` touch, with their start and end in it."""
    cells = kind.cell_offsets
    for cell in cells[max(bisect_right(cells, offset) - 1, 0) : bisect_left(cells, offset + size)]:
        first, end = max(cell, offset), min(cell + kind.cells[cell], offset + size)
        if first < end:
            yield cell, first, end


def _integer(value: Value) -> Node:
    if not isinstance(value, Node):
        raise Refusal("a cast between a pointer and an integer")
    return value
