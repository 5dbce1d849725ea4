"""Passes a word from one round of a loop to the next in a register, in place of a RAM's read.

That removes the feedback through the RAM from `y[i] += x[j]` and from `a[i] += a[i - 1]`, and
all but one of the reads of a sliding window.
"""

from collections import ChainMap, defaultdict
from dataclasses import dataclass

from pyflow.compiler.copying import copy_cone
from pyflow.compiler.graph import Node, cone
from pyflow.compiler.loops.linear import address_step
from pyflow.compiler.loops.passes.merging import word_gap
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Block, Loop, Phi, Program, Ram

_FEWEST_ROUNDS = 4  # a shorter loop would lose more to the reads before it than it gains


@dataclass
class _Forward:
    """The word that `read` needs in the next round is that of `origin`, after `writes`."""

    read: Access
    origin: Access
    writes: list[Access]


def forward_words(program: Program) -> Program:
    return _Forwarding(program).run()


class _Forwarding(Rewriter):
    def __init__(self, old: Program) -> None:
        super().__init__(old)
        # Of the loop that is being copied: each forward, with the word of its first round.
        self._forwards: list[tuple[_Forward, Node]] = []

    def loop(self, old: Loop) -> None:
        found = self._find_forwards(old)
        self._forwards = [(each, self._read_first_word(old, each.read)) for each in found]
        super().loop(old)

    def body(self, old: Loop, new: Loop) -> None:
        forwards, graph = self._forwards, self.graph
        for forward, _ in forwards:
            self.needs.accesses.remove(forward.read)
            (column,) = forward.read.store.columns
            self.copies[forward.read.data[0]] = graph.source(*column)
        super().body(old, new)
        for forward, first in forwards:
            word = self.value(forward.origin.data[0])
            for write in forward.writes:
                word = graph.select(self.value(write.enable), self.value(write.data[0]), word)
            value = self.copies[forward.read.data[0]]
            new.phis.append(Phi(forward.read.store.name, value, first, word))

    def _read_first_word(self, loop: Loop, read: Access) -> Node:
        assert read.address is not None
        graph = self.graph
        initials = {
            phi.value: graph.wrap(self.value(phi.initial), phi.value.width, phi.value.signed)
            for phi in loop.phis
        }
        address = copy_cone(graph, read.address, ChainMap(initials, self.copies))
        return self.builder.read(read.store, self.value(loop.enter), address)[0]

    def _find_forwards(self, loop: Loop) -> list[_Forward]:
        block, *others = loop.body
        is_short = (loop.info.most_trips or _FEWEST_ROUNDS) < _FEWEST_ROUNDS
        if others or is_short or loop is self.old.calls:
            return []
        assert isinstance(block, Block)
        by_ram: dict[Ram, list[Access]] = defaultdict(list)
        for access in block.accesses:
            if access in self.needs.accesses and isinstance(access.store, Ram):
                by_ram[access.store].append(access)
        forwards = []
        for ram, accesses in by_ram.items():
            reads = [access for access in accesses if not access.is_write]
            lacks_ports = len(reads) > ram.read_ports * (loop.info.ii or 1)
            for forward in filter(None, (self._forward(loop, read, accesses) for read in reads)):
                if lacks_ports or forward.origin.is_write or forward.writes:
                    forwards.append(forward)
        return forwards

    def _forward(self, loop: Loop, read: Access, accesses: list[Access]) -> _Forward | None:
        assert isinstance(read.store, Ram) and read.address is not None
        step = address_step(loop, read.address, read.store.address_width)
        sources = {node for node in cone([read.address], self.copies) if node.op == "source"}
        if step is None or not sources <= {phi.value for phi in loop.phis}:
            return None
        before = accesses[: accesses.index(read)]
        if any(access.is_write and not word_gap(access, read) for access in before):
            return None
        writes: list[Access] = []
        for access in reversed(accesses):
            gap = word_gap(access, read)
            if gap is None and access.is_write:
                return None
            if gap != step:
                continue
            if access.enable.constant == 1 or access is read:
                return _Forward(read, access, writes)
            if access.is_write:
                writes.insert(0, access)
        return None
