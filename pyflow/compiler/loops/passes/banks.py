"""Splits each partitioned array into banks, which are RAMs of their own."""

import itertools
from collections import defaultdict
from dataclasses import replace
from math import prod
from typing import NamedTuple

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.linear import Linear, divide, linear
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Partition, Program, Ram


class _Place(NamedTuple):
    """A bank of one dimension that an access may go to, and the access's index in that bank."""

    bank: int
    is_chosen: Node
    index_in_bank: Node


def split_banks(program: Program) -> Program:
    return _Banking(program).run()


class _Banking(Rewriter):
    """Where an access's bank is not a constant, it goes to each bank that it may be."""

    def __init__(self, old: Program) -> None:
        super().__init__(old)
        self._banks: dict[tuple[Ram, tuple[int, ...]], Ram] = {}
        self._lead = 0  # of the access that is being copied

    def accesses(self, accesses: list[Access]) -> None:
        leads = _leads(accesses)
        for access in accesses:
            self._lead = leads.get(access, 0)
            super().accesses([access])

    def access(self, access: Access) -> list[Node]:
        ram, graph = access.store, self.graph
        if not isinstance(ram, Ram) or not ram.partitions or access.address is None:
            return super().access(access)
        by_dimension, lengths, rest = [], [], access.address
        for dimension, count in enumerate(ram.dimensions[: max(ram.partitions) + 1]):
            inner = prod(ram.dimensions[dimension + 1 :])
            index, rest = divide(graph, rest, inner)
            split = ram.partitions.get(dimension, Partition("cyclic", 1))
            by_dimension.append(self._places(index, count, split, self._lead // inner % count))
            lengths.append(-(-count // split.factor))

        word: list[Node] = []
        for places in itertools.product(*by_dimension):
            address = graph.zero
            for place, length in zip(places, lengths, strict=True):
                index = graph.bound(place.index_in_bank, length - 1) if length > 1 else graph.zero
                address = graph.add(graph.mul(address, graph.const(length)), index)
            address = graph.add(graph.mul(address, graph.const(inner)), rest)
            key = ram, tuple(place.bank for place in places)
            if key not in self._banks:
                self._banks[key] = replace(ram, depth=prod(lengths) * inner, partitions={})
            is_chosen = graph.all_of(place.is_chosen for place in places)
            enable = graph.all_of([access.enable, is_chosen])
            bank = replace(access, store=self._banks[key], enable=enable, address=address)
            read = super().access(bank)
            word = [graph.select(is_chosen, *pair) for pair in zip(read, word or read, strict=True)]
        return word or [graph.zero] * len(ram.columns)

    def _places(self, index: Node, count: int, split: Partition, lead: int) -> list[_Place]:
        graph, length = self.graph, -(-count // split.factor)
        if split.kind == "cyclic":
            inside, bank = divide(graph, index, split.factor)
        else:
            bank, inside = divide(graph, index, length)
        if split.kind == "cyclic" and bank.constant is None and length > 1:
            return self._sliding_places(index, count, split.factor, lead)
        banks = range(max(bank.lo, 0), min(bank.hi + 1, split.factor))
        return [_Place(n, graph.equal(bank, graph.const(n)), inside) for n in banks]

    def _sliding_places(self, index: Node, count: int, factor: int, lead: int) -> list[_Place]:
        """Locate `x[i + lead]` from the start `i` of its window.

        Up to `factor` neighbours then give each bank one address, and share one use of its port.
        """
        graph = self.graph
        bits = (count - 1).bit_length() if factor.bit_count() == 1 else None
        form = linear(index, bits).minus(Linear({}, lead), bits)
        start = (form.nearest_zero(bits) if bits else form).build(graph)
        rows_below_zero = -(min(start.lo, 0) // factor)
        start = graph.add(start, graph.const(rows_below_zero * factor))
        row, first_bank = divide(graph, start, factor)
        row = graph.add(row, graph.const(lead // factor - rows_below_zero))
        return [
            _Place(
                bank,
                graph.equal(first_bank, graph.const((bank - lead) % factor)),
                graph.add(row, graph.less(graph.const(bank), first_bank)),
            )
            for bank in range(factor)
        ]


def _leads(accesses: list[Access]) -> dict[Access, int]:
    """Return how many words each access lies above the lowest at a constant distance from it."""
    windows: dict[object, dict[Access, int]] = defaultdict(dict)
    for access in accesses:
        ram = access.store
        if isinstance(ram, Ram) and ram.partitions and access.address is not None:
            form = linear(access.address, ram.address_width)
            window = ram, access.is_write, frozenset(form.terms.items())
            windows[window][access] = form.nearest_zero(ram.address_width).constant
    leads: dict[Access, int] = {}
    for offsets in windows.values():
        lowest = min(offsets.values())
        leads |= {access: offset - lowest for access, offset in offsets.items()}
    return leads
