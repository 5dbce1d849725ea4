"""Pointers: a variable, a constant offset into it, and the indices that are known at run time."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple

from pyflow.compiler.frontend import layout
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal


@dataclass(eq=False)
class Variable:
    """A variable, whose cells have the keys from `base` on.

    `key` names its declaration, and is the same for every call of its function.
    """

    base: int
    type: Type
    key: tuple[str, str]


class Term(NamedTuple):
    """`steps` elements of `stride` bytes. Any number from `lo` to `hi` stays inside the array."""

    steps: Node
    stride: int
    lo: int
    hi: int


class Address(NamedTuple):
    """The place `offset` bytes, and all of `terms`, into a variable."""

    variable: Variable
    offset: int
    terms: tuple[Term, ...] = ()

    def plus(self, size: int) -> "Address":
        return Address(self.variable, self.offset + size, self.terms)


class Choice(NamedTuple):
    """A pointer that is one of two."""

    condition: Node
    if_set: "Pointer"
    if_clear: "Pointer"


Pointer = Address | Choice
NULL = Address(Variable(0, layout.VOID, ("", "")), 0)


def targets(graph: Graph, pointer: Pointer) -> Iterator[tuple[Node, Address]]:
    """Yield each address that a pointer may hold, with the condition under which it does."""
    waiting = [(graph.one, pointer)]
    while waiting:
        condition, side = waiting.pop()
        if isinstance(side, Choice):
            clear = graph.bitwise("and", condition, graph.negate(side.condition))
            waiting.append((clear, side.if_clear))
            waiting.append((graph.bitwise("and", condition, side.condition), side.if_set))
        elif not isinstance(side, Address):
            raise Refusal("a null or undefined pointer")
        elif side.variable is not NULL.variable:
            yield condition, side


def subscript(address: Address, index: Node, stride: int, count: int) -> Address:
    """Return element `index` of the array of `count` elements at `address`."""
    if index.constant is not None and 0 <= index.lo < count:
        return address.plus(index.lo * stride)
    return address._replace(terms=(*address.terms, Term(index, stride, 0, count - 1)))


def advance(graph: Graph, address: Address, index: Node, stride: int) -> Address:
    """Return `address + index`, for a pointer to elements of `stride` bytes.

    The result may lie outside the array, as its end does. Its offset never does, so that the
    array is known when the pointer comes back.
    """
    if index is graph.zero:
        return address
    bounds = address.variable.type.array_around(address.offset, stride)
    if bounds is None and index.constant is not None and stride == 1:
        return address.plus(index.lo)  # clang reaches a base class or a member in bytes
    start, end = bounds or (0, address.variable.type.size)
    outer = tuple(
        term for term in address.terms if term.stride * (term.hi - term.lo) >= end - start
    )
    inner = [term for term in address.terms if term not in outer]
    step = gcd(stride, *(term.stride for term in inner))
    total = graph.mul(index, graph.const(stride // step))
    for term in inner:
        total = graph.add(total, graph.mul(term.steps, graph.const(term.stride // step)))
    lo, hi = -((address.offset - start) // step), (end - 1 - address.offset) // step
    if total.constant is not None and lo <= total.lo <= hi:
        return Address(address.variable, address.offset + total.lo * step, outer)
    return address._replace(terms=(*outer, Term(total, step, lo, hi)))


def byte_offset(graph: Graph, address: Address) -> Node:
    total = graph.const(address.offset)
    for term in address.terms:
        total = graph.add(total, graph.mul(term.steps, graph.const(term.stride)))
    return total
