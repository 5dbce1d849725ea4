"""Schedules a machine so that each loop starts its rounds as often as the clock allows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from pyflow.compiler.loops.machine.hazards import Hazard, Hazards
from pyflow.compiler.loops.machine.interlocks import least_gap
from pyflow.compiler.loops.machine.states import State
from pyflow.compiler.operations import Op, producers
from pyflow.compiler.scheduler import Rule, Scheduler

# Prices, in flip-flops: of a cycle too many in each round of a loop, of a cycle that is lost in a
# loop of one round, and of an address that is compared before it has reached a register.
_ROUND_CYCLE = 100_000
_LOST_CYCLE = 4_000
_LATE_ADDRESS = 500
_LEAST_PRICE, _MOST_PRICE = 10, 500
_ASSUMED_TRIPS = 16
_FAR = 128  # steps. A hazard between steps that are so far apart needs no thought.


@dataclass(frozen=True)
class Interval:
    """The cycles from one round of a loop to the next, and what keeps them above the target."""

    cycles: int
    limits: tuple[str, ...] = ()


def target_interval(state: State) -> int:
    return (state.loop and state.loop.info.ii) or 1


class IntervalSearch:
    def __init__(
        self, scheduler: Scheduler, hazards: Hazards, apart: Mapping[tuple[State, State], float]
    ) -> None:
        self._scheduler, self._hazards = scheduler, hazards
        self._in_loops = [
            hazard
            for hazard in hazards.between_steps
            if hazard.source is hazard.target
            and hazard.rounds < math.inf
            and any(way.repeats for way in hazard.source.transitions)
        ]
        self._rules = [*hazards.rules, *self._check_rules()]
        for hazard in hazards.between_steps:
            if (free := least_gap(hazard, apart)) < _FAR and hazard.first is not hazard.second:
                self._rules.append(_rule(hazard, int(free), _price_of_a_cycle(hazard)))

    def schedule(
        self, states: list[State], period_ps: float, more: list[Rule]
    ) -> tuple[dict[Op, int], dict[State, Interval]]:
        """Return the stages, and the shortest interval of each state that is not below its target.

        A schedule minimises the sum of what the hazards lack, and an interval is their maximum.
        So the interval of each loop that misses its target is found by bisection.
        """
        lowest = {state: target_interval(state) for state in states}
        trial = dict(lowest)
        limits: dict[State, dict[str, None]] = {state: {} for state in states}
        reached = dict.fromkeys(states, math.inf)
        while True:
            stage = self._solve(trial, period_ps, more)
            cycles = dict(trial)
            for hazard in self._in_loops:
                state, needed = hazard.source, math.ceil(hazard.gap(stage) / hazard.rounds)
                if needed > cycles[state]:
                    cycles[state], limits[state] = needed, {}
                if needed == cycles[state] > trial[state]:
                    limits[state][hazard.cause] = None
            if cycles == trial == lowest:
                return stage, {
                    state: Interval(cycles[state], (*limits[state],)) for state in states
                }
            for state in states:
                if cycles[state] > trial[state]:
                    lowest[state] = trial[state] + 1
                reached[state] = max(min(reached[state], cycles[state]), lowest[state])
                trial[state] = (lowest[state] + int(reached[state])) // 2

    def _solve(
        self, intervals: Mapping[State, int], period_ps: float, more: list[Rule]
    ) -> dict[Op, int]:
        rules = [
            _rule(hazard, int(hazard.rounds) * intervals[hazard.source], _ROUND_CYCLE)
            for hazard in self._in_loops
            if hazard.first is not hazard.second
        ]
        schedule = self._scheduler.schedule(period_ps, [*self._rules, *rules, *more])
        assert schedule is not None  # the program's own order meets every rule that has no price
        return schedule.stage

    def _check_rules(self) -> list[Rule]:
        rules = []
        for check in self._hazards.checks:
            rules.append(Rule(check.write, check.read, 0, 2 * check.address_width))
            sources = producers(sum(check.read.args, ()))
            rules += [Rule(source, check.read, 1, _LATE_ADDRESS) for source in sources]
        return rules


def align(ops: list[Op], price: float) -> list[Rule]:
    """Return rules that ask for one stage for all these operations."""
    return [Rule(*pair, 0, price) for a, b in pairwise(ops) for pair in ((a, b), (b, a))]


def _rule(hazard: Hazard, free_gap: int, price: float) -> Rule:
    return Rule(hazard.first, hazard.second, hazard.slack - free_gap, price)


def _price_of_a_cycle(hazard: Hazard) -> float:
    """Return what it costs to lose a cycle between two loops: the more, the shorter they run."""
    loops = (state.loop for state in (hazard.source, hazard.target))
    trips = max((loop.info.most_trips or _ASSUMED_TRIPS) if loop else 1 for loop in loops)
    return min(max(_LOST_CYCLE / trips, _LEAST_PRICE), _MOST_PRICE)
