"""Finds how many rounds of a loop lie between two accesses to the same word of a RAM."""

import math
from collections.abc import Iterator
from itertools import product

from pyflow.compiler.loops.linear import address_step
from pyflow.compiler.loops.passes.merging import word_gap
from pyflow.compiler.loops.program import Access, Loop, Program, Ram, accesses, loops


def promised_rounds(loop: Loop, ram: Ram, direction: str) -> float | None:
    """Return the least distance that a `dependence` pragma promises, if one does."""
    distances = [each.distance for each in loop.info.promises if each.covers(ram, direction)]
    return max(distances, default=None)


def unproved_promises(program: Program) -> Iterator[str]:
    """Yield a note for each `dependence` pragma that promises more than can be proved."""
    for loop in loops(program.body):
        if not loop.info.promises or len(loop.body) > 1:
            continue
        own = [access for access, _ in accesses(loop.body)]
        for promise, earlier, later in product(loop.info.promises, own, own):
            ram = later.store
            if not isinstance(ram, Ram) or earlier.store is not ram:
                continue
            direction = "raw" if earlier.is_write else "war"
            if earlier.is_write == later.is_write or not promise.covers(ram, direction):
                continue
            if (proved_rounds(loop, earlier, later) or 0) < promise.distance:
                yield (
                    f"{promise.place}: `#pragma HLS dependence` on {ram.name} is not proved, so "
                    "only this stimulus checks it"
                )


def proved_rounds(loop: Loop, earlier: Access, later: Access) -> float | None:
    """Return the least distance at which `later` meets the word of `earlier`, if that is known.

    It is known where the addresses differ by a constant, and each round moves them by another.
    """
    assert isinstance(later.store, Ram) and later.address
    bits = later.store.address_width
    gap, step = word_gap(later, earlier), address_step(loop, later.address, bits)
    if gap is None or step is None:
        return None
    # Solve gap + rounds * step = 0, modulo the words that the address can tell apart.
    common = math.gcd(step, 1 << bits)
    if gap % common:
        return math.inf
    period = (1 << bits) // common
    rounds = -gap // common * pow(step // common, -1, period) % period or period
    return rounds if rounds < (loop.info.most_trips or math.inf) else math.inf
