"""Lists the addresses of an access over a nest of loops, where only the counters decide them."""

import operator
from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from pyflow.compiler.graph import Node, cone, limits
from pyflow.compiler.loops.linear import step_of
from pyflow.compiler.loops.program import Access, Loop

Values = NDArray[np.int64]

_MOST_ROUNDS = 1 << 24
_WIDEST = 62
_OPERATIONS = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "shl": operator.lshift,
    "shr": operator.rshift,
    "less": operator.lt,
    "equal": operator.eq,
    "select": np.where,
}


def addresses(access: Access, nest: Sequence[Loop]) -> Values | None:
    """Return the address of each round in which the access happens, or None if that is unknown."""
    assert access.address is not None
    if not all(loop.info.is_exact and loop.enter.constant == 1 for loop in nest):
        return None
    trips = [loop.info.most_trips or 0 for loop in nest]
    if prod(trips) > _MOST_ROUNDS:
        return None
    values = _counters(nest, trips)
    for node in cone([access.enable, access.address], values):
        args = [values[arg] for arg in node.args]
        if node.width > _WIDEST:
            return None
        if node.op == "const":
            values[node] = np.array(node.lo)
        elif node.op == "wrap":
            values[node] = _wrapped(args[0], node)
        elif node.op in _OPERATIONS:
            values[node] = np.asarray(_OPERATIONS[node.op](*args), np.int64)  # type: ignore[operator]
        else:
            return None
    is_enabled = np.broadcast_to(values[access.enable], trips) != 0
    return np.broadcast_to(values[access.address], trips)[is_enabled]


def _counters(nest: Sequence[Loop], trips: list[int]) -> dict[Node, Values]:
    """Return the values of each phi with a constant start and step. Each loop has an axis."""
    values = {}
    for loop, rounds in zip(nest, np.ix_(*map(range, trips)), strict=True):
        for phi in loop.phis:
            first, step = phi.initial.constant, phi.step or step_of(phi, phi.value.width)
            if first is not None and step is not None and phi.value.width <= _WIDEST:
                first, step = first % (1 << _WIDEST), step % (1 << _WIDEST)
                values[phi.value] = _wrapped(first + step * rounds, phi.value)
    return values


def _wrapped(values: Values, like: Node) -> Values:
    least, most = limits(like.width, like.signed)
    return ((values - least) & (most - least)) + least
