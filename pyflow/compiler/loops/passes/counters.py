"""Finds the counter of each loop. That gives the trip count, and narrows `int i` to its range.

Each range is first guessed from the loop's test, and then proved by evaluating a round on it.
"""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pyflow.compiler.copying import copy_cone
from pyflow.compiler.graph import Node, cone, conjuncts, limits, negated
from pyflow.compiler.loops.linear import difference, linear
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Loop, Phi, Program

_MOST_SIMULATED_ROUNDS = 256
_LARGEST_STRIDE = 16  # above this, only a power of two is worth keeping as a multiple
_MOST_TRIPS = 1 << 24  # a looser bound comes from a type alone


@dataclass(frozen=True)
class _Counter:
    """A variable that lies between `lo` and `hi`, in a loop of at most `trips` rounds.

    With a `stride`, it is its first value plus a multiple of that, and the multiple is kept.
    """

    lo: int
    hi: int
    step: int | None
    stride: int = 0
    trips: int | None = None
    last: int | None = None  # its value in the last round, where only it ends the loop


def narrow_counters(program: Program) -> Program:
    return _Narrowing(program).run()


class _Narrowing(Rewriter):
    def node(self, old: Node, args: list[Node]) -> Node:
        """Fold what a counter's value has no say in, as `i & 1` or `i < i + 4` once unrolled."""
        if old.op in ("less", "equal") and (gap := difference(args[0], args[1])) is not None:
            return super().node(old, [self.graph.const(gap), self.graph.zero])
        mask = args[1].constant if old.op == "and" else None
        if mask and mask > 0 and not (low := linear(args[0], mask.bit_length())).terms:
            return self.graph.const(low.constant & mask)
        return super().node(old, args)

    def loop(self, old: Loop) -> None:
        graph, phis = self.graph, self.live_phis(old)
        initials = {phi: self.value(phi.initial) for phi in phis}
        tests = [test for test in map(_comparison, conjuncts(old.repeat)) if test]
        counters: dict[Phi, _Counter] = {}
        for phi in phis:
            own = [test for test in tests if phi.value in cone(test[0].args, self.copies)]
            if own and (counter := _Analysis(self, old, phi, own).counter()):
                counters[phi] = counter
        bounds = [c.trips for c in counters.values() if c.trips and c.trips <= _MOST_TRIPS]
        ending = next((phi for phi, counter in counters.items() if counter.last is not None), None)
        most_trips = 1 if old.repeat.constant == 0 else min(bounds, default=None)
        is_exact = ending is not None or old.repeat.constant == 0
        info = replace(old.info, most_trips=most_trips, is_exact=is_exact and bool(most_trips))
        if old.info.is_exact:
            info = old.info
        with self.builder.loop(info, self.value(old.enter)) as loop:
            opened = {phi: self._open(phi, initials[phi], counters.get(phi)) for phi in phis}
            self.body(old, loop)
            for phi, new in opened.items():
                if new.value.constant is None:
                    is_stepped = new.next is not new.value
                    loop.phis.append(new if is_stepped else replace(new, next=self.value(phi.next)))
            loop.repeat = self.value(old.repeat)
            if ending is not None:
                counter, value = counters[ending], opened[ending].value
                last = value.hi if counter.stride else counter.last
                loop.repeat = graph.negate(graph.equal(value, graph.const(last or 0)))

    def _open(self, phi: Phi, initial: Node, counter: _Counter | None) -> Phi:
        """Make a phi. Its `next` is itself, unless it counts the multiples of a stride."""
        graph, bits = self.graph, phi.value.width
        if counter is not None and not counter.stride:
            value = graph.source_between(counter.lo, counter.hi)
            self.copies[phi.value] = graph.wrap(value, bits, phi.value.signed)
            return Phi(phi.name, value, initial, value, counter.step)
        step = difference(phi.next, phi.value, bits)
        if counter is not None:
            stride, first = counter.stride, counter.lo if counter.stride > 0 else counter.hi
            count = graph.source_between(0, (counter.hi - counter.lo) // abs(stride))
        elif step and step.bit_count() == 1 and step > 1 and initial.constant is not None:
            # Its range is unknown, but its low bits never change, and they choose a bank.
            stride, first, count = step, initial.lo, graph.source(bits - step.bit_length() + 1)
        else:
            value = self.copies[phi.value] = graph.source_between(phi.value.lo, phi.value.hi)
            return Phi(phi.name, value, initial, value)
        value = graph.add(graph.mul(count, graph.const(stride)), graph.const(first))
        self.copies[phi.value] = graph.wrap(value, bits, phi.value.signed)
        return Phi(phi.name, count, graph.zero, graph.add(count, graph.one), 1 if counter else None)


def _comparison(test: Node) -> tuple[Node, bool] | None:
    """Return the comparison in a condition of the loop, and whether it must hold to go on."""
    inner = negated(test)
    node = test if inner is None else inner
    return (node, inner is None) if node.op in ("less", "equal") else None


class _Analysis:
    """Evaluates parts of one round, for trial values of one phi."""

    def __init__(
        self, rewriter: Rewriter, loop: Loop, phi: Phi, tests: list[tuple[Node, bool]]
    ) -> None:
        self._graph, self._copies = rewriter.graph, rewriter.copies
        self._loop, self._phi, self._tests = loop, phi, tests
        self._signed = True
        self._trial: ChainMap[Node, Node] = ChainMap({}, self._copies)

    def counter(self) -> _Counter | None:
        for signed in (True, False):
            self._signed = signed
            initial = self._as_counter(self._copies[self._phi.initial])
            found = self._counted(initial) or self._bounded(initial) or self._simulated(initial)
            if found:
                return found
        return None

    def _as_counter(self, value: Node) -> Node:
        return self._graph.wrap(value, self._phi.value.width, self._signed)

    def _assume(self, first: int, last: int, stride: int = 1) -> Node:
        """Start a trial in which the phi runs from `first` to `last`, and return its value."""
        graph, phi = self._graph, self._phi.value
        count = graph.source_between(0, (last - first) // stride)
        value = graph.add(graph.mul(count, graph.const(stride)), graph.const(first))
        if abs(stride) == 1:
            value = graph.source_between(min(first, last), max(first, last))
        self._trial = ChainMap({phi: graph.wrap(value, phi.width, phi.signed)}, self._copies)
        return value

    def _value(self, node: Node) -> Node:
        return copy_cone(self._graph, node, self._trial)

    def _next(self) -> Node:
        return self._as_counter(self._value(self._phi.next))

    def _fits(self, *values: int) -> bool:
        lo, hi = limits(self._phi.value.width, self._signed)
        return all(lo <= value <= hi for value in values)

    def _step(self, start: int) -> int | None:
        self._assume(start, start)
        following = self._next().constant
        return None if following is None else following - start

    def _ends(self, value: int) -> bool:
        self._assume(value, value)
        return any(self._value(test).constant == int(not holds) for test, holds in self._tests)

    def _counted(self, initial: Node) -> _Counter | None:
        """Find a counter with a constant start, step and end."""
        first = initial.lo
        step = self._step(first) if initial.constant is not None else None
        if not step:
            return None
        ends = (first + step * rounds for rounds in sorted(self._guess_rounds(first, step)))
        last = next((end for end in ends if self._fits(end) and self._ends(end)), None)
        if last is None:
            return None
        is_exact = True
        if last != first:
            value = self._assume(first, last - step, step)
            if difference(self._next(), value) != step:
                return None
            is_exact = self._value(self._loop.repeat) is self._graph.one
        trips, stride = (last - first) // step + 1, _useful_stride(step)
        lo, hi = sorted((first, last))
        return _Counter(lo, hi, step, stride, trips, last if is_exact else None)

    def _guess_rounds(self, first: int, step: int) -> set[int]:
        guesses = {0}
        for test, _ in self._tests:
            gaps = []
            for value in (first, first + step):
                self._assume(value, value)
                gaps.append(self._graph.sub(*map(self._value, test.args)).constant)
            if gaps[0] is not None and gaps[1] is not None and gaps[0] != gaps[1]:
                meeting = gaps[0] // (gaps[0] - gaps[1])
                guesses |= {rounds for rounds in (meeting, meeting + 1) if rounds > 0}
        return guesses

    def _bounded(self, initial: Node) -> _Counter | None:
        """Find a range that the loop's test keeps the phi in, as for `j = i; j < n; ++j`."""
        step = self._step(initial.lo) if initial.constant is not None else None
        stride = _useful_stride(step or 0)
        for lo, hi in self._guess_ranges(initial):
            if not self._fits(lo, hi):
                continue
            if stride:
                first = initial.lo
                last = first + ((hi if stride > 0 else lo) - first) // stride * stride
                value = self._assume(first, last, stride)
                if self._stays(lo, hi) and difference(self._next(), value) == stride:
                    trips = (last - first) // stride + 1
                    return _Counter(min(first, last), max(first, last), stride, stride, trips)
            value = self._assume(lo, hi)
            if self._stays(lo, hi):
                moves = difference(self._next(), value)
                return _Counter(lo, hi, moves, 0, (hi - lo) // abs(moves) + 1 if moves else None)
        return None

    def _guess_ranges(self, initial: Node) -> Iterator[tuple[int, int]]:
        self._assume(initial.lo, initial.hi)
        for test, holds in self._tests:
            if test.op == "less":
                smaller, larger = map(self._value, test.args if holds else test.args[::-1])
                for margin in (1, 0):
                    yield initial.lo, max(initial.hi, larger.hi - margin)
                    yield min(initial.lo, smaller.lo + margin), initial.hi

    def _stays(self, lo: int, hi: int) -> bool:
        """Tell whether the next value is in this range whenever the loop goes on."""
        following = self._next()
        least, most = following.lo, following.hi
        for test, holds in self._tests:
            if test.op == "less":
                smaller, larger = map(self._value, test.args if holds else test.args[::-1])
                if (gap := difference(following, smaller)) is not None:
                    most = min(most, larger.hi - holds + gap)
                if (gap := difference(following, larger)) is not None:
                    least = max(least, smaller.lo + holds + gap)
        return lo <= least and most <= hi

    def _simulated(self, initial: Node) -> _Counter | None:
        """Run a short loop whose counter takes any constant steps, as with `n <<= 1`."""
        values: list[int] = []
        value, is_exact = initial.constant, True
        while value is not None and len(values) < _MOST_SIMULATED_ROUNDS:
            values.append(value)
            if self._ends(value):
                last = value if is_exact else None
                return _Counter(min(values), max(values), None, 0, len(values), last)
            is_exact = is_exact and self._value(self._loop.repeat) is self._graph.one
            value = self._next().constant
        return None


def _useful_stride(step: int) -> int:
    size = abs(step)
    return step if size > 1 and (size <= _LARGEST_STRIDE or size.bit_count() == 1) else 0
