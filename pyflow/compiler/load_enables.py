"""Finds when a pipeline register has to load, so that its clock can be gated at other times.

A value that only feeds a send or a state's update is needed only if that is enabled. One that only
feeds one arm of a multiplexer is needed only if that arm is chosen.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from pyflow.compiler.operations import Op, producers

# Bits of operations, each with the value that it must have.
Condition = frozenset[tuple[tuple[Op, int], bool]]

# A clock gate for fewer flip-flops costs more than it saves.
_FEWEST_BITS = 8


def load_conditions(
    ops: Sequence[Op], stage: Mapping[Op, int], registers: Mapping[tuple[Op, int], int]
) -> dict[tuple[Op, int], Condition]:
    """Return the conditions that are worth a clock gate, on bits of the stage before.

    `registers` has the width of each register, by its operation and the stage that it feeds.
    """
    uses = _uses(ops, stage)
    conditions = {}
    gated_bits: Counter[tuple[int, Condition]] = Counter()
    for (op, fed), width in registers.items():
        common = _common([condition for used_in, condition in uses[op] if used_in >= fed])
        known = frozenset((bit, value) for bit, value in common if stage[bit[0]] < fed)
        conditions[op, fed] = known
        gated_bits[fed, known] += width
    return {
        (op, fed): condition
        for (op, fed), condition in conditions.items()
        if gated_bits[fed, condition] >= _FEWEST_BITS
    }


def _uses(ops: Sequence[Op], stage: Mapping[Op, int]) -> dict[Op, list[tuple[int, Condition]]]:
    """Return the stage of each use of each result, and what must hold for that use to matter."""
    uses: dict[Op, list[tuple[int, Condition]]] = {op: [] for op in ops}
    for op in reversed(ops):
        has_effect = bool(op.channel) or op.kind in ("update", "watch", "wait", "issue")
        needed = frozenset() if has_effect else _common([each for _, each in uses[op]])
        for position, arg in enumerate(op.args):
            condition = needed
            if position and (has_effect or op.kind == "mux"):
                (control,) = op.args[0]
                if not isinstance(control, int):
                    condition |= {(control, has_effect or position == 2)}
            for source in producers(arg):
                uses[source].append((stage[op], condition))
    return uses


def _common(conditions: Sequence[Condition]) -> Condition:
    return frozenset.intersection(*conditions) if conditions else frozenset()
