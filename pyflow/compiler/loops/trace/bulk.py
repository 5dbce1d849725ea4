"""Turns `memcpy` and `memset` on RAMs, or of a run-time size, into loops."""

from collections.abc import Callable, Iterator

from pyflow.compiler.division import divide_unsigned
from pyflow.compiler.frontend.branches import Branch, join
from pyflow.compiler.frontend.execute import Waiting
from pyflow.compiler.frontend.layout import Type, integer
from pyflow.compiler.frontend.memory import Value
from pyflow.compiler.frontend.pointers import Pointer, advance
from pyflow.compiler.graph import Node
from pyflow.compiler.loops.program import LoopInfo, Ram, Site
from pyflow.compiler.loops.trace.arrays import ArrayMemory
from pyflow.compiler.loops.trace.leaves import find_leaf
from pyflow.compiler.loops.trace.rolling import roll
from pyflow.compiler.refusal import Refusal

_COUNTER_BITS = 32


class Bulk:
    """One call of `memcpy`, or of `memset` where `source` is a byte."""

    def __init__(self, memory: ArrayMemory, site: Site, target: Pointer, source: Value) -> None:
        self._memory, self._site = memory, site
        self._target, self._source = target, source
        is_source_in_ram = not isinstance(source, Node) and memory.has_ram(source)
        use_source = is_source_in_ram and not memory.has_ram(target)
        self._layout = memory.any_address(source if use_source else target)

    def run(self, size: Node) -> None:
        graph, kind, start = self._memory.graph, self._layout.variable.type, self._layout.offset
        if size.constant is not None:
            for offset, count, stride in _runs(kind, start, start + size.lo):
                self._repeat(offset - start, graph.const(count), stride)
            return
        leaf = find_leaf(kind, start)[0] if start in kind.cells else None
        if leaf is None or not leaf.counts:
            raise Refusal("a copy of a run-time size to what is no array", "write a loop")
        stride = leaf.strides[leaf.declared - 1]
        words = divide_unsigned(graph, graph.wrap(size, 63, signed=False), graph.const(stride))[0]
        self._repeat(0, graph.wrap(words, _COUNTER_BITS - 1, signed=False), stride)

    def _repeat(self, offset: int, count: Node, stride: int) -> None:
        memory = self._memory

        def element(pointer: Pointer, index: Node) -> Value:
            first = memory.offset(pointer, offset)
            return memory.over(first, lambda at: advance(memory.graph, at, index, stride))

        def move(index: Node) -> None:
            if isinstance(self._source, Node):
                memory.fill(element(self._target, index), self._source, stride)
            else:
                memory.copy(element(self._target, index), element(self._source, index), stride)

        if count.constant == 1:
            move(memory.graph.zero)
        else:
            _for_each(memory, LoopInfo(self._site), count, move)


def fill_from_table(memory: ArrayMemory, ram: Ram, words: dict[int, int]) -> None:
    """Write constants to a RAM, with one loop for each run of addresses."""
    graph = memory.graph
    for first in sorted(address for address in words if address - 1 not in words):
        values: list[int] = []
        while first + len(values) in words:
            values.append(words[first + len(values)])
        label = f"fill {ram.name}"
        with memory.builder.counted_loop(label, len(values), memory.enable) as (_, index):
            address = graph.add(index, graph.const(first))
            memory.builder.write(ram, graph.one, [graph.table(index, values)], address)


def _for_each(
    memory: ArrayMemory, info: LoopInfo, count: Node, body: Callable[[Node], None]
) -> None:
    """Trace `for (int i = 0; i < count; ++i) body(i)`."""
    graph, before = memory.graph, memory.branch
    counter = memory.allocate(integer(_COUNTER_BITS), ("bulk", "%index"))
    memory.store(counter, _COUNTER_BITS // 8, graph.zero)

    def run_round(branch: Branch, exits: Waiting) -> Branch | None:
        memory.branch = branch
        index = graph.wrap(memory.load(counter, _COUNTER_BITS // 8), _COUNTER_BITS, signed=True)
        body(index)
        following = graph.wrap(graph.add(index, graph.one), _COUNTER_BITS, signed=True)
        memory.store(counter, _COUNTER_BITS // 8, following)
        goes_on = graph.less(following, count)
        exits[0] = Branch(memory.branch, graph.negate(goes_on))
        return Branch(memory.branch, goes_on)

    is_entered = graph.less(graph.zero, count)
    if is_entered is graph.one:
        memory.branch = roll(memory, info, object(), run_round)[0]
    elif is_entered is not graph.zero:
        skipped, memory.branch = (
            Branch(before, graph.negate(is_entered)),
            Branch(before, is_entered),
        )
        done = roll(memory, info, object(), run_round)[0]
        memory.branch = join(graph, skipped, done, memory.select)
    memory.release(counter.variable)


def _runs(kind: Type, start: int, end: int, base: int = 0) -> Iterator[tuple[int, int, int]]:
    """Split the bytes from `start` to `end` into runs of elements: (offset, count, stride)."""
    start, end = max(start, base), min(end, base + kind.size)
    if start >= end:
        return
    if kind.bits:
        yield start, 1, end - start
    elif kind.count is None:
        for offset, member in kind.parts():
            yield from _runs(member, start, end, base + offset)
    else:
        element = kind.members[0]
        while element.count is not None:
            element = element.members[0]
        first, stop = -((base - start) // element.size), (end - base) // element.size
        if stop - first < 2:
            first = stop = -((base - end) // element.size)
        for index in range((start - base) // element.size, first):
            yield from _runs(element, start, end, base + index * element.size)
        if first < stop:
            yield base + first * element.size, stop - first, element.size
            yield from _runs(element, start, end, base + stop * element.size)
