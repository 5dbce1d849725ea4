"""Finds how many rounds of a loop lie between two accesses to the same word of a RAM."""

import math

from pyflow.compiler.graph import Node, cone
from pyflow.compiler.loops.linear import linear, step_of
from pyflow.compiler.loops.program import Access, Loop, Ram

_FARTHEST = 256  # rounds. No pipeline holds more of them.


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
    assert isinstance(earlier.store, Ram) and earlier.address and later.address
    bits = earlier.store.address_width
    form = linear(later.address, bits)
    gap = form.minus(linear(earlier.address, bits), bits)
    phis = {phi.value: phi for phi in loop.phis}
    moves = 0
    for term, factor in form.terms.items():
        step = (
            step_of(phis[term], bits) if term in phis else 0 if is_invariant(loop, term) else None
        )
        if step is None:
            return None
        moves += factor * step
    if gap.terms:
        return None
    last = min(loop.info.most_trips or math.inf, _FARTHEST)
    for rounds in range(1, int(last)):
        if (gap.constant + rounds * moves) % (1 << bits) == 0:
            return rounds
    return math.inf if last < _FARTHEST else _FARTHEST


def is_invariant(loop: Loop, node: Node) -> bool:
    """Tell whether a node has the same value in every round of a loop."""
    inner = cone([node], _Before(loop.nodes.start))
    return not any(each.op == "source" for each in inner)


class _Before:
    """The nodes that were made before the one with this id."""

    def __init__(self, first_id: int) -> None:
        self._first_id = first_id

    def __contains__(self, node: object) -> bool:
        return isinstance(node, Node) and node.id < self._first_id
