"""Merges the accesses of a block that can share one use of a port.

These are reads of one word, a read of the word just written, writes to one word, and accesses of
which at most one happens, as in the two arms of an `if`.
"""

from dataclasses import replace

from pyflow.compiler.graph import Node, cone, conjuncts, negated
from pyflow.compiler.loops.linear import difference
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Channel, Program, Ram, operands

_FARTHEST = 64  # accesses to look back over, which bounds the time that a long unrolling takes


def merge_accesses(program: Program) -> Program:
    return _Merging(program).run()


def word_gap(a: Access, b: Access) -> int | None:
    """Return how many words lie between two accesses to a RAM, if that is a constant."""
    if not isinstance(a.store, Ram) or a.address is None or b.address is None:
        return None
    return 0 if a.address is b.address else difference(a.address, b.address, a.store.address_width)


def exclude_each_other(a: Node, b: Node) -> bool:
    """Tell whether two conditions are seen never to hold together."""
    ours, theirs = set(conjuncts(a)), set(conjuncts(b))
    for own, other in ((ours, theirs), (theirs, ours)):
        if any(set(conjuncts(denied)) <= other for denied in map(negated, own) if denied):
            return True
    cases = dict(filter(None, map(_case, ours)))
    return any(cases.get(case[0], case[1]) != case[1] for case in filter(None, map(_case, theirs)))


def _implies(a: Node, b: Node) -> bool:
    return set(conjuncts(b)) <= set(conjuncts(a))


def _case(condition: Node) -> tuple[Node, int] | None:
    if condition.op == "equal" and condition.args[1].constant is not None:
        return condition.args[0], condition.args[1].lo
    return None


class _Merging(Rewriter):
    def access(self, access: Access) -> list[Node]:
        if access.beats > 1 or access.enable is self.graph.zero:
            return super().access(access)
        for earlier in self._earlier(access.store):
            gap = word_gap(earlier, access)
            is_exclusive = exclude_each_other(earlier.enable, access.enable)
            if earlier.is_write == access.is_write and (is_exclusive or gap == 0):
                if access.is_write:
                    return self._merge_writes(earlier, access)
                if (data := self._merge_reads(earlier, access, gap)) is not None:
                    return data
            if is_exclusive or gap:
                continue
            if gap == 0 and earlier.is_write:
                return self._forward(earlier, access)
            if isinstance(access.store, Channel) or earlier.is_write or access.is_write:
                break
        return super().access(access)

    def _earlier(self, store: Channel | Ram) -> list[Access]:
        """Return the block's accesses to `store` so far, the latest first."""
        return [each for each in reversed(self.builder.accesses) if each.store is store][:_FARTHEST]

    def _merge_writes(self, earlier: Access, access: Access) -> list[Node]:
        """Make one write of two, at the place of the later."""
        graph, enable = self.graph, access.enable
        between = self.builder.accesses[self.builder.accesses.index(earlier) + 1 :]
        if any(self._meet(earlier, other) for other in between if other.store is access.store):
            return super().access(access)
        self.builder.accesses.remove(earlier)
        data = [graph.select(enable, *pair) for pair in zip(access.data, earlier.data, strict=True)]
        address = access.address
        if address and earlier.address and not _implies(earlier.enable, enable):
            address = graph.select(enable, address, earlier.address)
        either = self._either(earlier.enable, enable)
        return self.access(replace(access, enable=either, data=data, address=address))

    def _merge_reads(self, earlier: Access, access: Access, gap: int | None) -> list[Node] | None:
        """Let an earlier read serve this one too, and return its data, if it can."""
        graph = self.graph
        # An address is right only where its access is enabled.
        if gap == 0 and (
            earlier.address is access.address or _implies(access.enable, earlier.enable)
        ):
            # A read of a RAM has no effect, so it may happen more often than it is needed.
            shared = [
                part for part in conjuncts(earlier.enable) if part in conjuncts(access.enable)
            ]
            earlier.enable = graph.all_of(shared)
            return earlier.data
        later = self.builder.accesses[self.builder.accesses.index(earlier) :]
        results = {node for other in later if not other.is_write for node in other.data}
        if not results.isdisjoint(cone(operands(access))):
            return None
        if earlier.address is not None and access.address is not None:
            earlier.address = graph.select(access.enable, access.address, earlier.address)
        earlier.enable = self._either(earlier.enable, access.enable)
        return earlier.data

    def _forward(self, write: Access, read: Access) -> list[Node]:
        """Return the word that was just written, and read the RAM only if it may not have been."""
        graph, columns = self.graph, read.store.columns
        written = [
            graph.wrap(node, *column) for node, column in zip(write.data, columns, strict=True)
        ]
        if _implies(read.enable, write.enable):
            return written
        unwritten = graph.all_of([read.enable, graph.negate(write.enable)])
        stored = self.access(replace(read, enable=unwritten))
        return [graph.select(write.enable, *pair) for pair in zip(written, stored, strict=True)]

    def _meet(self, a: Access, b: Access) -> bool:
        return not word_gap(a, b) and not exclude_each_other(a.enable, b.enable)

    def _either(self, a: Node, b: Node) -> Node:
        """Return `a or b`, with the conditions that both share kept in sight."""
        graph, ours, theirs = self.graph, conjuncts(a), conjuncts(b)
        shared = [part for part in ours if part in theirs]
        rest_a, rest_b = (graph.all_of(p for p in own if p not in shared) for own in (ours, theirs))
        is_certain = negated(rest_a) is rest_b or negated(rest_b) is rest_a
        return graph.all_of([*shared, graph.one if is_certain else graph.any_of([rest_a, rest_b])])
