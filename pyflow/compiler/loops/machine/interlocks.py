"""Builds the logic that holds a step until the steps before it are out of its way."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pyflow.compiler.loops.machine.hazards import Check, Hazard, Hazards
from pyflow.compiler.loops.machine.states import State
from pyflow.compiler.operations import Bits, Builder, Op, producers


@dataclass(frozen=True)
class Signals:
    """The bits that tell whether a step is in a state, and whether it is its loop's last."""

    active: Mapping[State, Bits]
    leaves: Mapping[State, Bits]


def steps_apart(states: list[State]) -> dict[tuple[State, State], float]:
    """Return the fewest steps from the end of each state's run to a step of each state."""
    apart = {(source, target): math.inf for source in states for target in states}
    for source in states:
        waiting = [(way.target, 1) for way in source.transitions if not way.repeats]
        while waiting:
            state, steps = waiting.pop(0)
            if steps < apart[source, state]:
                apart[source, state] = steps
                waiting += [(way.target, steps + state.least_steps) for way in state.transitions]
    return apart


def least_gap(hazard: Hazard, apart: Mapping[tuple[State, State], float]) -> float:
    """Return how far apart a hazard's steps are in any case, unless one run of a loop has both."""
    return 1 if hazard.is_of_counter else apart[hazard.source, hazard.target]


class Interlocks:
    """Adds operations to a scheduled pipeline: `ops` and `stage` gain them."""

    def __init__(self, ops: list[Op], stage: dict[Op, int], signals: Signals) -> None:
        self._build, self._stage, self._signals = Builder(None, ops), stage, signals
        self._watches: dict[tuple[int, Bits, Bits], Op] = {}

    def hold_issue(
        self,
        hazards: Hazards,
        intervals: Mapping[State, int],
        apart: Mapping[tuple[State, State], float],
    ) -> None:
        """Keep each step out of the pipeline for its loop's interval, and for every hazard."""
        active, leaves = self._signals.active, self._signals.leaves
        # By a step's state, the later stages and what there makes it wait.
        blockers: dict[State, dict[tuple[int, Bits], None]] = defaultdict(dict)
        for state, interval in intervals.items():
            blockers[state] |= dict.fromkeys((ahead, active[state]) for ahead in range(1, interval))
        for hazard in hazards.between_steps:
            source, target, gap = hazard.source, hazard.target, hazard.gap(self._stage)
            first = least_gap(hazard, apart)
            if source is target:
                first = max(first, intervals[source])
            for ahead in range(int(min(first, gap)), gap):
                blockers[target][ahead, (leaves if source is target else active)[source]] = None
        terms = []
        for state, found in blockers.items():
            if found:
                ahead_bits = [self._watch(ahead, bits).bits for ahead, bits in found]
                terms.append(self._gate("and", 0, [active[state], self._gate("or", 0, ahead_bits)]))
        if terms:
            self._place(self._build.new("issue", 0, self._gate("or", 0, terms)), 0)

    def hold_reads(self, checks: Iterable[Check], intervals: Mapping[State, int]) -> list[Check]:
        """Make each read wait for the writes to its word. Return the checks that take logic."""
        built: dict[Op, list[Bits]] = defaultdict(list)
        needed = []
        for check in checks:
            here, width = self._stage[check.read], check.address_width
            enable, address = check.write.args[0], check.write.args[1][-width:]
            stages = range(here + intervals[check.state], self._stage[check.write] + 1)
            needed += [check] if stages else []
            for ahead in stages:
                is_known = all(self._stage[source] < ahead for source in producers(enable))
                due = enable if is_known else self._signals.active[check.state]
                watch = self._watch(ahead, due, address).bits
                is_same = self._place(self._build.new("eq", 1, watch[1:], check.read.args[1]), here)
                built[check.read].append(self._gate("and", here, [watch[:1], is_same]))
        for read, conflicts in built.items():
            here = self._stage[read]
            waits = self._gate("and", here, [read.args[0], self._gate("or", here, conflicts)])
            self._place(self._build.new("wait", 0, waits), here)
        return needed

    def _watch(self, stage: int, enable: Bits, value: Bits = ()) -> Op:
        key = stage, enable, value
        if key not in self._watches:
            operands = (enable, value) if value else (enable,)
            self._watches[key] = self._build.new("watch", 1 + len(value), *operands)
            self._place(self._watches[key], stage)
        return self._watches[key]

    def _gate(self, kind: str, stage: int, terms: list[Bits]) -> Bits:
        return terms[0] if len(terms) == 1 else self._place(self._build.new(kind, 1, *terms), stage)

    def _place(self, op: Op, stage: int) -> Bits:
        self._stage[op] = stage
        return op.bits
