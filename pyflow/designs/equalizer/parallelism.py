"""Fills in the design keys that the user left out, so that the three units balance."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from .parameters import MOST_LANES, PARALLELISM_KEYS, Parameters
from .schedule import Schedule
from .throughput import cheapest

_WORDS = ("h_bits", "y_bits", "g_bits", "z_bits", "x_bits")
_UNITS = [key for key in PARALLELISM_KEYS if key != "cycles_per_block"]

Keys = TypeVar("Keys", bound=Parameters)


def resolve(design: Keys) -> Keys:
    """Return `design` with a value for each word and for each unit's parallelism."""
    schedule = schedule_of(design)
    words = {key: getattr(design, key) or design.bits for key in _WORDS}
    return design.model_copy(update=words | {key: getattr(schedule, key) for key in _UNITS})


def schedule_of(design: Parameters) -> Schedule:
    # Past 16 bits the reciprocal takes a second Newton step and each product several DSPs.
    pivot_cycles = design.pivot_cycles or (20 if (design.g_bits or design.bits) <= 16 else 32)
    given = Schedule(
        users=design.U,
        beams=design.N_beam,
        symbols=design.symbols,
        pcu_rows=design.pcu_rows or 0,
        pcu_cols=min(design.pcu_cols or 0, design.U),
        pcu_lanes=design.pcu_lanes or 0,
        scale_lanes=design.scale_lanes or 0,
        miu_stages=design.miu_stages or 0,
        solve_stages=design.solve_stages or 0,
        pcu_kind=design.pcu_kind or "",
        miu_kind=design.miu_kind or "",
        miu_lanes=design.miu_lanes or 0,
        vspu_lanes=design.vspu_lanes or 0,
        pivot_cycles=pivot_cycles,
        feeds_back=design.traits.feeds_back,
        soft_bits=design.llr_bits is not None,
    )
    return _completed(given, design.cycles_per_block)


@lru_cache(maxsize=4096)
def _completed(given: Schedule, cycles: int | None) -> Schedule:
    """Return the schedule with a choice in place of each 0 and each empty kind."""
    schedule = cheapest(given, cycles) if cycles else _balanced(given)
    if not given.soft_bits:
        return schedule
    # miu_variance gets the fewest lanes that keep up with the other processes.
    budget = max(*schedule.steps_by_unit.values(), cycles or 0)
    tried = [replace(schedule, variance_lanes=lanes + 1) for lanes in range(schedule.users)]
    return next((one for one in tried if one.variance_steps <= budget), tried[-1])


def _balanced(given: Schedule) -> Schedule:
    """Return a modest array, and the fewest lanes of the MIU that keep up with the PCU."""
    side = 2 if given.users <= 16 else 4
    wanted = replace(
        given,
        pcu_rows=given.pcu_rows or side,
        pcu_cols=given.pcu_cols or side,
        pcu_lanes=given.pcu_lanes or (2 if given.beams >= 128 else 1),
        scale_lanes=given.scale_lanes or 1,
        miu_stages=given.miu_stages or 1,
        solve_stages=given.solve_stages or 1,
        pcu_kind=given.pcu_kind or "systolic",
        miu_kind=given.miu_kind or "folded",
        vspu_lanes=given.vspu_lanes or 1,
    )
    if wanted.miu_lanes:
        return wanted
    budget = max(wanted.array_steps, wanted.scale_steps)
    unit = math.lcm(wanted.vspu_lanes, wanted.scale_lanes)
    useful = min(max(wanted.users, wanted.symbols) + unit - 1, MOST_LANES)
    tried: dict[Schedule, int] = {}
    for lanes in range(unit, useful + 1, unit):
        schedule = replace(wanted, miu_lanes=lanes)
        tried[schedule] = max(schedule.factor_steps, schedule.solve_steps)
        if tried[schedule] <= budget:
            return schedule
    # None keeps up. The last few percent would take twice the lanes, so stop short of them.
    near_best = 1.1 * min(tried.values())
    return next(schedule for schedule, steps in tried.items() if steps <= near_best)
