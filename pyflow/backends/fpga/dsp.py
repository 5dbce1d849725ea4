"""Arranges sums for the adders inside DSP slices, and chooses those that may move there.

Yosys moves an adder in front of a multiplier, or behind it, without asking whether it wraps around
or how its result is extended. The slice's own adders are wider, so the netlist can then give other
bits. The pipeline therefore writes as signed only the adders for which the move is exact, and the
mapping script keeps every unsigned one out of the slices.
"""

from collections.abc import Sequence

from pyflow.compiler.operations import Bits, Op, consumers, producers, resize, unextended

_PRE_ADDER_BITS = 25
_POST_ADDER_BITS = 48
_CHAIN = 4
# Through these a sum can reach a multiplier with only a register between, as Yosys sees it.
_TOWARD_A_MULTIPLIER = ("mul", "update", "mux", "and")


def chain_products(ops: Sequence[Op]) -> list[Op]:
    """Turn each tree that sums products into short chains, in which every slice does an addition.

    A tree leaves half of its adders to LUTs. A long chain would need its operands delayed.
    """
    users = consumers(ops)
    replaced: set[Op] = set()
    links: dict[Op, list[Op]] = {}
    for root in reversed(ops):
        if root.kind != "add" or root in replaced or root.width > _POST_ADDER_BITS:
            continue
        inner, terms = _sum_tree(root, users)
        products = [term for term in terms if is_product(term)]
        if len(products) < 3:
            continue
        replaced.update(inner)
        made = links[root] = []
        sums = [term for term in terms if not is_product(term)]
        for start in range(0, len(products), _CHAIN):
            total, *rest = products[start : start + _CHAIN]
            for product in rest:
                total = _add(total, product, root, made)
            sums.append(total)
        while len(sums) > 1:
            sums = [*sums[2:], _add(sums[0], sums[1], root, made)]
        root.args = tuple(resize(arg, root.width, signed=True) for arg in made.pop().args)
    return [each for op in ops if op not in replaced for each in (*links.get(op, ()), op)]


def mark_dsp_adders(ops: Sequence[Op]) -> None:
    """Set `is_fused` on each adder that gives the same bits inside a slice."""
    users = consumers(ops)
    for op in ops:
        if op.kind in ("add", "sub") and _is_pre_adder(op, users[op]):
            op.is_fused = True
        elif op.kind == "add" and op.width <= _POST_ADDER_BITS and any(map(is_product, op.args)):
            mistakable = op.width <= _PRE_ADDER_BITS and any(
                user.kind in _TOWARD_A_MULTIPLIER or user.is_register for user in users[op]
            )
            op.is_fused = not mistakable and all(map(_is_safe_to_sign_extend, op.args))


def is_product(bits: Bits) -> bool:
    return not isinstance(bits[0], int) and bits[0][0].kind == "mul" and bits[0][1] == 0


def _sum_tree(root: Op, users: dict[Op, list[Op]]) -> tuple[list[Op], list[Bits]]:
    """Return the adders that serve only `root`, and the signed terms that they all sum."""
    inner, terms, waiting = [], [], [root]
    while waiting:
        args = waiting.pop().args
        for term in (unextended(arg[: root.width]) for arg in args):
            source = None if isinstance(term[0], int) else term[0][0]
            if (
                source is not None
                and source.kind == "add"
                and not source.ends_sum
                and len(users[source]) == 1
                and sum(source in producers(arg) for arg in args) == 1
                and term == source.bits[: root.width]
                and (source.width >= root.width or _is_exact(source))
            ):
                inner.append(source)
                waiting.append(source)
            else:
                terms.append(term)
    return inner, terms


def _add(a: Bits, b: Bits, root: Op, made: list[Op]) -> Bits:
    width = min(root.width, 1 + max(len(a), len(b)))
    args = tuple(resize(arg, width, signed=True) for arg in (a, b))
    made.append(Op("add", width, args, f"{root.name}_{len(made)}"))
    return made[-1].bits


def _is_exact(op: Op) -> bool:
    """Tell whether the result, as signed, is the true product or sum of the signed operands."""
    if op.kind in ("add", "sub"):
        return op.width > max(len(unextended(arg)) for arg in op.args)
    return op.kind == "mul"


def _is_pre_adder(op: Op, users: list[Op]) -> bool:
    return (
        op.width <= _PRE_ADDER_BITS
        and _is_exact(op)
        and not any(map(is_product, op.args))
        and [user.kind for user in users] == ["mul"]
        and op.bits in users[0].args
    )


def _is_safe_to_sign_extend(bits: Bits) -> bool:
    """Tell whether `bits` keep their value if Yosys reads a slice's whole result for them."""
    first, own = bits[0], unextended(bits)
    if isinstance(first, int):
        return True
    source = first[0]
    if not (source.kind in ("mul", "state") or source.is_register or source.is_fused):
        return True
    if own != source.bits[first[1] :][: len(own)]:
        return False
    return len(own) == len(bits) or (own[-1] == source.bits[-1] and _is_exact(source))
