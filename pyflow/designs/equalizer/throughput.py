"""`cycles_per_block`: the cheapest parallelism that reaches an interval."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from .parameters import MOST_LANES
from .schedule import Schedule, ceil_div

_MOST_STAGES = 16
_MOST_CELL_LANES = 16  # by preference, as a cell adds its products up in one tree


def cheapest(given: Schedule, cycles: int) -> Schedule:
    """Return the cheapest schedule within `cycles`. If there is none, return the fastest.

    It fills in the counts of `given` that are 0 and the kinds that are empty, and keeps the others.
    """
    if given.soft_bits:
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
    beams, cols = one.beat_beams, one.pcu_cols
    if one.pcu_kind == "systolic":
        cost = 3 * beams * cols + beams + (2 + one.pcu_rows) * cols
        return one.pcu_lanes > _MOST_CELL_LANES, cost
    # A pair has three multipliers, and adders worth a fourth. So has the column's own product.
    products = 4 * ceil_div(beams, 2) * (cols + 1) if one.pcu_kind == "pairs" else 3 * beams * cols
    return False, products + beams + 3 * cols


def _solver_cost(one: Schedule) -> float:
    factor_stages = one.users if one.chains_factor else one.miu_stages
    solve_stages = one.users if one.chains_solve else one.solve_stages
    factor = factor_stages * (5 * one.miu_lanes + 12)
    solve = solve_stages * ((7 if one.feeds_back else 5) * one.solve_lanes + 8)
    return 4 * one.scale_lanes + factor + solve + 16 * one.vspu_lanes


def _counts(given: int, most: int) -> Sequence[int]:
    return [given] if given else range(1, most + 1)


def _arrays(given: Schedule, cycles: int) -> Iterator[Schedule]:
    """Yield each kind and shape of array with the fewest lanes that are quick enough."""
    kinds = [given.pcu_kind] if given.pcu_kind else ["systolic", "pairs"]
    for cols in _counts(given.pcu_cols, given.users):
        slots = replace(given, pcu_cols=cols).panel_slots
        for kind, rows in product(kinds, _counts(given.pcu_rows, min(given.beams, MOST_LANES))):
            shape = replace(given, pcu_kind=kind, pcu_rows=rows, pcu_cols=cols)
            if (groups := (cycles - shape.drain_steps) // slots) > 0:
                least = ceil_div(ceil_div(given.beams, groups), rows)
                if least <= (given.pcu_lanes or MOST_LANES):
                    yield replace(shape, pcu_lanes=given.pcu_lanes or least)


def _solvers(given: Schedule, cycles: int) -> Iterator[Schedule]:
    """Yield each kind and width of MIU that can be quick enough, with the least of the rest."""
    kinds = [given.miu_kind] if given.miu_kind else ["folded", "chain"]
    if max(given.miu_stages, given.solve_stages) > 1:
        kinds = ["folded"]
    for lanes in _counts(given.miu_lanes, MOST_LANES):
        wide = replace(given, miu_lanes=lanes)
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
        scaler = next((one for one in scalers if one.scale_steps <= cycles), None)
        vspu_lanes = next(vspus, 0)
        if scaler and vspu_lanes:
            for kind in kinds:
                if staged := _staged(replace(scaler, vspu_lanes=vspu_lanes, miu_kind=kind), cycles):
                    yield staged


def _staged(given: Schedule, cycles: int) -> Schedule | None:
    """Return the MIU with the fewest stages that are quick enough, if any are."""
    if given.miu_kind == "chain":
        chain = replace(given, miu_stages=1, solve_stages=1)
        return chain if max(chain.row_beats, chain.solve_steps) <= cycles else None
    most_stages = min(_MOST_STAGES, given.users - 1)
    most_solvers = given.solve_stages or (most_stages if given.can_stage_solve else 1)
    solvers = given.solvers_within(cycles)
    if not solvers or len(solvers) > most_solvers:
        return None
    stages = given.stages_within(cycles)
    if not stages or len(stages) > (given.miu_stages or most_stages):
        return None
    return replace(
        given,
        miu_stages=given.miu_stages or len(stages),
        solve_stages=given.solve_stages or len(solvers),
    )
