"""Finds the operations that make up one sum, and gives those in one stage the sum's width.

A synthesis tool may then merge them into one adder tree. It may not merge an operation whose
result is extended, unless it can prove that the operation never overflows. Here that is known.
"""

from collections.abc import Mapping, Sequence

from pyflow.compiler.operations import Bits, Op, consumers, producers, resize, unextended

Limits = tuple[int, int]


def find_terms(ops: Sequence[Op]) -> dict[Op, tuple[Op, int]]:
    """Find each product, addition or subtraction that feeds one addition or subtraction alone.

    Return that user, and the position of its operand. A sum comes before its terms.
    """
    users = consumers(ops)
    limits: dict[Op, Limits] = {}
    for op in ops:
        if op.kind in ("add", "sub", "mul"):
            limits[op] = _result_limits(op.kind, *(_limits_of(arg, limits) for arg in op.args))

    terms = {}
    for op in reversed(ops):
        if op.kind not in ("add", "sub"):
            continue
        for position, arg in enumerate(op.args):
            source = _exact_source(arg, limits)
            if source and users[source] == [op] and source not in producers(op.args[1 - position]):
                terms[source] = op, position
    return terms


def widen_sums(ops: Sequence[Op], stage: Mapping[Op, int]) -> None:
    """Give each term the width of its user, where the two share a stage."""
    for term, (user, position) in find_terms(ops).items():
        if stage[term] != stage[user]:
            continue
        term.width = user.width
        if term.kind != "mul":
            term.args = tuple(resize(each, user.width, signed=True) for each in term.args)
        user.args = (*user.args[:position], term.bits, *user.args[position + 1 :])


def _result_limits(kind: str, a: Limits, b: Limits) -> Limits:
    """Return the bounds of the true result, before it wraps."""
    if kind == "add":
        return a[0] + b[0], a[1] + b[1]
    if kind == "sub":
        return a[0] - b[1], a[1] - b[0]
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _limits_of(bits: Bits, limits: Mapping[Op, Limits]) -> Limits:
    source = _exact_source(bits, limits)
    return limits[source] if source else _word_limits(bits)


def _word_limits(bits: Bits) -> Limits:
    """Return the bounds of any signed number that is extended as these bits are."""
    bits = unextended(bits)
    half = 1 << len(bits) - 1
    return 0 if bits[-1] == 0 else -half, half - 1


def _exact_source(bits: Bits, limits: Mapping[Op, Limits]) -> Op | None:
    """Return the operation whose true result is the signed number in `bits`, if there is one."""
    first = bits[0]
    if isinstance(first, int) or first[0] not in limits:
        return None
    source, own = first[0], unextended(bits)
    if own[-1] == 0:
        own = own[:-1]
    (least, most), (lowest, highest) = limits[source], _word_limits(bits)
    fits = lowest <= least and most <= highest
    return source if fits and own == source.bits[: len(own)] else None
