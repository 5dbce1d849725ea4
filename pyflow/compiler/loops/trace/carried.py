"""Gives each cell that a rolled loop changes a phi. A pointer gets one for its array and index."""

from dataclasses import dataclass
from math import gcd

from pyflow.compiler.frontend.memory import Value
from pyflow.compiler.frontend.pointers import NULL, Address, Choice, Term, Variable, byte_offset
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.loops.program import Phi
from pyflow.compiler.loops.trace.arrays import ArrayMemory

_INDEX_BITS = 32


@dataclass(eq=False)
class _Array:
    """An array that a pointer may point into, at `anchor` plus some multiple of `stride`."""

    variable: Variable
    start: int
    end: int
    anchor: int
    stride: int = 0


class Carried:
    """One cell that a loop changes. Its `phis` exist from `open` on."""

    def __init__(self, memory: ArrayMemory, name: str, bits: int, *, is_pointer: bool) -> None:
        self.memory, self.name, self.bits = memory, name, bits
        self._is_pointer = is_pointer
        self.phis: list[Phi] = []
        self._arrays: list[_Array] = []  # empty for an integer

    def learn(self, value: Value) -> bool:
        """Make room for a pointer that the cell takes. Return whether there was none."""
        if isinstance(value, Choice):
            return any([self.learn(value.if_set), self.learn(value.if_clear)])
        if value is self.memory.graph.zero and self._arrays:
            value = NULL
        if not isinstance(value, Address):
            return False
        array = self._array_of(value)
        is_new = array is None
        if array is None:
            array = _Array(value.variable, *_outermost_array(value), value.offset)
            self._arrays.append(array)
        before = array.stride
        array.stride = gcd(before, value.offset - array.anchor, *(t.stride for t in value.terms))
        return is_new or array.stride != before

    def encode(self, value: Value) -> list[Node]:
        """Return what the phis take for this value of the cell."""
        graph = self.memory.graph
        if not self._arrays:
            return [value if isinstance(value, Node) else graph.zero]
        if value is None or (isinstance(value, Node) and value is not graph.zero):
            return [graph.zero, graph.zero]
        value = self.memory.as_pointer(value)
        return [self.memory.over(value, part) for part in (self._which, self._index)]

    def open(self, initial: list[Node]) -> Value:
        """Make the phis, and return the cell's value at the start of a round."""
        graph = self.memory.graph
        widths = [len(self._arrays).bit_length(), _INDEX_BITS] if self._arrays else [self.bits]
        self.phis = [
            Phi(self.name, graph.source(width), first, first)
            for width, first in zip(widths, initial, strict=True)
        ]
        if not self._arrays:
            return None if self._is_pointer else self.phis[0].value
        which, index = self.phis[0].value, graph.wrap(self.phis[1].value, _INDEX_BITS, signed=True)
        pointer: Value = None
        for number, array in enumerate(self._arrays):
            is_chosen = graph.equal(which, graph.const(number))
            pointer = self.memory.select(is_chosen, _address(array, index), pointer)
        return pointer

    def close(self, value: Value) -> None:
        for phi, last in zip(self.phis, self.encode(value), strict=True):
            phi.next = last

    def _array_of(self, address: Address) -> _Array | None:
        place = address.variable, _outermost_array(address)[0]
        return next((each for each in self._arrays if (each.variable, each.start) == place), None)

    def _which(self, address: Address) -> Node:
        array = self._array_of(address)
        return self.memory.graph.const(self._arrays.index(array) if array else 0)

    def _index(self, address: Address) -> Node:
        graph, array = self.memory.graph, self._array_of(address)
        if array is None or array.stride == 0:
            return graph.zero
        return _in_strides(graph, address.plus(-array.anchor), array.stride)


def _in_strides(graph: Graph, address: Address, stride: int) -> Node:
    terms = tuple(term._replace(stride=term.stride // stride) for term in address.terms)
    return byte_offset(graph, Address(NULL.variable, address.offset // stride, terms))


def _address(array: _Array, index: Node) -> Address:
    if array.stride == 0:
        return Address(array.variable, array.anchor)
    lo = -((array.anchor - array.start) // array.stride)
    hi = (array.end - 1 - array.anchor) // array.stride
    return Address(array.variable, array.anchor, (Term(index, array.stride, lo, hi),))


def _outermost_array(address: Address) -> tuple[int, int]:
    kind = address.variable.type
    for part, start, _ in kind.descend(address.offset):
        if part.count is not None:
            return start, start + part.size
    return 0, kind.size
