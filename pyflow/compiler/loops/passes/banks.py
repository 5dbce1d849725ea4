"""Splits each partitioned array into banks, which are RAMs of their own."""

import itertools
from dataclasses import replace
from math import prod

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.linear import divide
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Partition, Program, Ram


def split_banks(program: Program) -> Program:
    return _Banking(program).run()


class _Banking(Rewriter):
    """Where an access's bank is not a constant, it goes to each bank that it may be."""

    def __init__(self, old: Program) -> None:
        super().__init__(old)
        self._banks: dict[tuple[Ram, tuple[int, ...]], Ram] = {}

    def access(self, access: Access) -> list[Node]:
        ram, graph = access.store, self.graph
        if not isinstance(ram, Ram) or not ram.partitions or access.address is None:
            return super().access(access)
        selectors, address, depth = self._locate(ram, access.address)
        choices = [range(max(bank.lo, 0), min(bank.hi + 1, count)) for bank, count in selectors]
        word: list[Node] = []
        for numbers in itertools.product(*choices):
            pairs = zip(selectors, numbers, strict=True)
            is_chosen = graph.all_of(graph.equal(bank, graph.const(n)) for (bank, _), n in pairs)
            if (ram, numbers) not in self._banks:
                self._banks[ram, numbers] = replace(ram, depth=depth, partitions={})
            enable = graph.all_of([access.enable, is_chosen])
            bank = replace(access, store=self._banks[ram, numbers], enable=enable, address=address)
            read = super().access(bank)
            word = [graph.select(is_chosen, *pair) for pair in zip(read, word or read, strict=True)]
        return word or [graph.zero] * len(ram.columns)

    def _locate(self, ram: Ram, flat: Node) -> tuple[list[tuple[Node, int]], Node, int]:
        """Return each split dimension's bank and bank count, the address, and a bank's depth."""
        graph, selectors = self.graph, []
        address, depth, rest = graph.zero, 1, flat
        last_split = max(ram.partitions)
        for dimension, count in enumerate(ram.dimensions[: last_split + 1]):
            index, rest = divide(graph, rest, prod(ram.dimensions[dimension + 1 :]))
            kind, factor = ram.partitions.get(dimension, Partition("cyclic", 1))
            length = -(-count // factor)
            if kind == "cyclic":
                index, bank = divide(graph, index, factor)
            else:
                bank, index = divide(graph, index, length)
            selectors.append((bank, factor))
            index = graph.bound(index, length - 1) if length > 1 else graph.zero
            address = graph.add(graph.mul(address, graph.const(length)), index)
            depth *= length
        inner = prod(ram.dimensions[last_split + 1 :])
        return selectors, graph.add(graph.mul(address, graph.const(inner)), rest), depth * inner
