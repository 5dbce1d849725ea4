"""Finds the promises of a `step()` that only its data can keep.

A step uses each stream and each RAM port at most once. It reads a RAM's word only after writing
it, and at least `Distance` steps later. The Verilog relies on both. csim checks them, and that
proves them for all data only if the data has no say in them.
"""

import operator
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import combinations, permutations, product
from math import prod

from pyflow.compiler.graph import Node, conjuncts
from pyflow.compiler.step_graph import StepGraph

_LOGIC: dict[str, Callable[..., int]] = {
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "select": lambda condition, if_set, if_clear: if_set if condition else if_clear,
}
_COMPARISONS: dict[str, Callable[..., int]] = {"equal": operator.eq, "less": operator.lt}
_MOST_CASES = 4096  # beyond them, two conditions are taken to be able to hold together


def promise_notes(step: StepGraph) -> list[str]:
    """Return a note for each promise that rests on the data."""
    from_data = _nodes_from_data(step)
    notes = []
    for ram in step.rams:
        controls = (ram.read.address, ram.read.enable, ram.write.address, ram.write.enable)
        if from_data.intersection(controls):
            notes.append(
                f"the data decides how the RAM {ram.name} is accessed, so its distance of "
                f"{ram.distance} steps is checked only for this stimulus. On data that reads a "
                "word sooner after its write, or before any write, the RTL gives a wrong result"
            )
    for access in step.streams:
        pairs = combinations(access.uses, 2)
        if any(from_data.intersection(pair) and _may_coincide(*pair) for pair in pairs):
            notes.append(
                f"the data decides whether one step uses the stream {access.stream.name} twice, so "
                "that is ruled out only for this stimulus. On data that does so, the RTL gives a "
                "wrong result"
            )
    return notes


def _nodes_from_data(step: StepGraph) -> set[Node]:
    """Return the nodes that depend on a stream's data or a RAM's word, also through registers."""
    users: dict[Node, list[Node]] = defaultdict(list)
    for node in step.graph.nodes:
        for arg in node.args:
            users[arg].append(node)
    for register in step.registers:
        users[register.written].append(register.read)
    waiting = [field for access in step.streams if access.is_input for field in access.fields]
    waiting += [cell.read for ram in step.rams for cell in ram.word]
    found: set[Node] = set()
    while waiting:
        node = waiting.pop()
        if node not in found:
            found.add(node)
            waiting += users[node]
    return found


def _may_coincide(first: Node, second: Node) -> bool:
    """Tell whether two conditions may both hold. In doubt, they may."""
    term_pairs = product(conjuncts(first), conjuncts(second))
    return all(_may_both_hold(*pair) for pair in (*term_pairs, (first, second)))


def _may_both_hold(a: Node, b: Node) -> bool:
    """Try both conditions on each combination of the values that they can tell apart."""
    cases = _telling_values(a, b)
    if prod(map(len, cases.values())) > _MOST_CASES:
        return True
    trials = (dict(zip(cases, values, strict=True)) for values in product(*cases.values()))
    return any(_all_hold((a, b), trial) for trial in trials)


def _telling_values(*conditions: Node) -> dict[Node, set[int]]:
    """Return the unknowns of these conditions, each with a value on every side of its bounds."""
    unknowns: set[Node] = set()
    bounds: dict[Node, set[int]] = defaultdict(set)
    seen: set[Node] = set()
    waiting = list(conditions)
    while waiting:
        node = waiting.pop()
        if node in seen or node.constant is not None:
            continue
        seen.add(node)
        if not _is_transparent(node):
            unknowns.add(node)
            continue
        waiting += node.args
        for value, bound in permutations(node.args, 2):
            if bound.constant is not None:
                bounds[value] |= {bound.lo - 1, bound.lo, bound.lo + 1}
    return {
        node: {node.lo, node.hi} | {value for value in bounds[node] if node.lo < value < node.hi}
        for node in unknowns
    }


def _is_transparent(node: Node) -> bool:
    """Tell whether a node is logic on conditions, or a comparison with a constant."""
    if node.op in _LOGIC:
        return all(arg.lo >= 0 and arg.hi <= 1 for arg in node.args)
    return node.op in _COMPARISONS and any(arg.constant is not None for arg in node.args)


def _all_hold(conditions: tuple[Node, ...], unknowns: dict[Node, int]) -> bool:
    @cache
    def value(node: Node) -> int:
        if node.constant is not None:
            return node.constant
        if node in unknowns:
            return unknowns[node]
        return int((_LOGIC | _COMPARISONS)[node.op](*map(value, node.args)))

    return all(map(value, conditions))
