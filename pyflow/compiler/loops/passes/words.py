"""Sets the shape of each RAM: the depth of a stream's, and the columns that share a word."""

from collections import defaultdict
from dataclasses import replace
from math import inf

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Program, Ram, accesses, blocks, most_rounds
from pyflow.compiler.refusal import Refusal


def size_queues(program: Program) -> list[str]:
    """Make the RAM of a stream inside one process hold all that is written to it. Return notes."""
    beats: dict[Ram, float] = defaultdict(float)
    for access, around in accesses(program.body):
        ram = access.store
        if isinstance(ram, Ram) and ram.queue:
            beats[ram] += most_rounds(around[ram.queue.outer_loops :]) if access.is_write else 0
    notes = []
    for ram, most in beats.items():
        declared = ram.queue.depth if ram.queue else 0
        if most == inf and not declared:
            raise Refusal(
                f"the stream {ram.name}, which one process both writes and reads, with no bound on "
                "its beats",
                "give it a depth with `#pragma HLS stream`, or put its ends in a dataflow region",
            )
        depth = max(declared or 2, 0 if most == inf else int(most))
        ram.depth = 1 << (depth - 1).bit_length()
        if most == inf or ram.is_static:
            notes.append(f"the stream {ram.name} must never hold more than {ram.depth} beats")
    return notes


def join_columns(program: Program) -> Program:
    """Make one RAM of the members or banks of an array that are always accessed together."""
    needs = Needs(program)
    patterns: dict[Ram, list[object]] = defaultdict(list)
    for block, _ in blocks(program.body):
        for access in block.accesses:
            if access in needs.accesses and isinstance(access.store, Ram):
                patterns[access.store].append(
                    (block, access.is_write, access.enable, access.address)
                )
    groups: dict[object, list[Ram]] = defaultdict(list)
    for ram, pattern in patterns.items():
        groups[ram.array, ram.depth, ram.read_ports, *pattern].append(ram)
    joined = [
        rams for rams in groups.values() if len(rams) > 1 and _can_align(program, needs, rams)
    ]
    return _Joining(program, needs, joined).run()


def _can_align(program: Program, needs: Needs, rams: list[Ram]) -> bool:
    """Tell whether the RAMs take turns, so that no access passes another when they are joined."""
    order = [a.store for a, _ in accesses(program.body) if a in needs.accesses and a.store in rams]
    rounds = (order[start : start + len(rams)] for start in range(0, len(order), len(rams)))
    return all(len(set(turn)) == len(rams) for turn in rounds)


class _Joining(Rewriter):
    """A joined read stands at the first of its parts, and a joined write at the last."""

    def __init__(self, old: Program, needs: Needs, groups: list[list[Ram]]) -> None:
        super().__init__(old, needs)
        self._groups = {ram: rams for rams in groups for ram in rams}
        self._words = {
            rams[0]: replace(rams[0], columns=[column for ram in rams for column in ram.columns])
            for rams in groups
        }
        self._pending: dict[Ram, dict[object, list[Node]]] = defaultdict(dict)

    def access(self, access: Access) -> list[Node]:
        rams = self._groups.get(access.store) if isinstance(access.store, Ram) else None
        if rams is None:
            return super().access(access)
        whole, parts = replace(access, store=self._words[rams[0]]), self._pending[rams[0]]
        if access.is_write:
            parts[access.store] = access.data
            if len(parts) == len(rams):
                whole.data = [node for ram in rams for node in parts.pop(ram)]
                super().access(whole)
            return []
        if not parts:
            word = iter(super().access(whole))
            parts |= {ram: [next(word) for _ in ram.columns] for ram in rams}
        return parts.pop(access.store)
