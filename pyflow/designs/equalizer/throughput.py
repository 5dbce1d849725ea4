"""`cycles_per_block`: the cheapest parallelism that reaches an interval."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .parameters import MOST_LANES
from .schedule import Schedule, ceil_div

_MOST_STAGES = 16
_MOST_CELL_LANES = 16  # by preference, as a cell adds its products up in one tree


def cheapest(given: Schedule, cycles: int, soft_bits: bool) -> Schedule:
    """Return the cheapest schedule within `cycles`. If there is none, return the fastest.

    It fills in the counts of `given` that are 0, and keeps the others.
    """
    if soft_bits:
        cycles = max(cycles, replace(given, variance_lanes=given.users).variance_steps)
    too_few, enough = cycles - 1, cycles
    while (best := _within(given, enough)) is None:
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if quicker := _within(given, middle):
            best, enough = quicker, middle
        else:
            too_few = middle
    return best


def _within(given: Schedule, cycles: int) -> Schedule | None:
    array = min(_arrays(given, cycles), key=_array_cost, default=None)
    return array and min(_solvers(array, cycles), key=_solver_cost, default=None)


# Both costs count real multipliers. The other terms stand for RAMs, FIFOs and shifters.
def _array_cost(one: Schedule) -> tuple[bool, float]:
    cost = 3 * one.beat_beams * one.pcu_cols + one.beat_beams + (2 + one.pcu_rows) * one.pcu_cols
    return one.pcu_lanes > _MOST_CELL_LANES, cost


def _solver_cost(one: Schedule) -> float:
    factor = one.miu_stages * (5 * one.miu_lanes + 12)
    solve = (7 if one.feeds_back else 5) * one.solve_lanes
    return 4 * one.scale_lanes + factor + solve + 16 * one.vspu_lanes


def _counts(given: int, most: int) -> Sequence[int]:
    return [given] if given else range(1, most + 1)


def _arrays(given: Schedule, cycles: int) -> Iterator[Schedule]:
    """Yield each shape of array with the fewest lanes that are quick enough."""
    for cols in _counts(given.pcu_cols, given.users):
        slots = replace(given, pcu_cols=cols).panel_slots
        for rows in _counts(given.pcu_rows, min(given.beams, MOST_LANES)):
            if (groups := (cycles - (rows + cols - 1)) // slots) > 0:
                least = ceil_div(ceil_div(given.beams, groups), rows)
                if least <= (given.pcu_lanes or MOST_LANES):
                    yield replace(
                        given, pcu_rows=rows, pcu_cols=cols, pcu_lanes=given.pcu_lanes or least
                    )


def _solvers(given: Schedule, cycles: int) -> Iterator[Schedule]:
    """Yield each width of the MIU that can be quick enough, with the least of the other counts."""
    for lanes in _counts(given.miu_lanes, MOST_LANES):
        wide = replace(given, miu_lanes=lanes)
        if wide.solve_steps > cycles:
            continue
        scalers = (
            replace(wide, scale_lanes=count)
            for count in _counts(given.scale_lanes, given.users - 1)
            if lanes % count == 0
        )
        vspus = (
            count
            for count in _counts(given.vspu_lanes, lanes)
            if lanes % count == 0 and replace(wide, vspu_lanes=count).vspu_steps <= cycles
        )
        scaler, vspu = (
            next((one for one in scalers if one.scale_steps <= cycles), None),
            next(vspus, 0),
        )
        stages = wide.stages_within(cycles) if scaler and vspu else None
        if scaler and stages and len(stages) <= (given.miu_stages or _MOST_STAGES):
            yield replace(scaler, vspu_lanes=vspu, miu_stages=given.miu_stages or len(stages))
