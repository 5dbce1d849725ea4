"""Finds how many rounds of a loop lie between two accesses to the same word of a RAM."""

import math

from pyflow.compiler.loops.linear import address_step
from pyflow.compiler.loops.passes.merging import word_gap
from pyflow.compiler.loops.program import Access, Loop, Ram


def promised_rounds(loop: Loop, ram: Ram, direction: str) -> float | None:
    """Return the least distance that a `dependence` pragma promises, if one does."""
    distances = [
        promise.distance
        for promise in loop.info.promises
        if promise.array in (None, ram.array) and promise.direction in ("", direction)
    ]
    return max(distances, default=None)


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
