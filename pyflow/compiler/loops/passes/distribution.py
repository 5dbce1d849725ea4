"""Gives each process of a dataflow region inside a loop its own copy of that loop.

The copies run side by side. That keeps the C++'s meaning only if they share nothing but streams,
and values that each can compute for itself, such as the loop's counter.
"""

from collections import defaultdict
from dataclasses import replace

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Item, Loop, Program, Ram, accesses
from pyflow.compiler.loops.trace.decisions import Decisions, Restart


class _Shared(Exception):
    """The processes of a loop share something. The message names it."""


def distribute_loops(program: Program, decisions: Decisions) -> Program:
    """Return a program in which each loop has one process. Raises Restart if that cannot be."""
    regions = [item for item in program.calls.body if len(_processes(item)) > 1]
    if not regions:
        return program
    needs, owners = Needs(program), {}
    for loop in regions:
        assert isinstance(loop, Loop)
        try:
            _check_arrays(program, needs, loop)
            owners[loop] = _owners(program, needs, loop)
        except _Shared as shared:
            decisions.loops_in_turn |= dict.fromkeys(loop.info.dataflow_places, str(shared))
            raise Restart from None
    return _Distribution(program, needs, owners).run()


def _processes(item: Item) -> list[int]:
    return sorted({part.process for part in item.body}) if isinstance(item, Loop) else []


def _check_arrays(program: Program, needs: Needs, loop: Loop) -> None:
    users: dict[object, set[int]] = defaultdict(set)
    for item in program.calls.body:
        for part in item.body if isinstance(item, Loop) else [item]:
            for access, _ in accesses([part]):
                if isinstance(access.store, Ram) and access in needs.accesses:
                    users[access.store.array].add(part.process)
    for access, _ in accesses([loop]):
        if isinstance(access.store, Ram) and len(users[access.store.array]) > 1:
            raise _Shared(f"it is in a loop, and its calls share the array {access.store.name}")


def _owners(program: Program, needs: Needs, loop: Loop) -> dict[Node, int]:
    """Return the process of each node that rests on what that process reads or carries."""
    nodes, phis = program.graph.nodes, {phi.value: phi for phi in loop.phis}
    shared = _Shared("it is in a loop, and its calls share a variable that is no stream")
    owners = {
        nodes[index]: item.process
        for item in loop.body
        for index in item.nodes
        if nodes[index].op == "source" and nodes[index] not in phis
    }
    needed = [nodes[index] for index in loop.nodes if nodes[index] in needs.widths]
    known = None
    while known != len(owners):
        known = len(owners)
        for node in needed:
            for arg in [phis[node].next] if node in phis else node.args:
                if arg in owners and owners.setdefault(node, owners[arg]) != owners[arg]:
                    raise shared
    for item in loop.body:
        if any(owners.get(node, item.process) != item.process for node in needs.used_by(item)):
            raise shared
    if loop.repeat in owners:
        raise _Shared("it is in a loop that ends by the data")
    return owners


class _Distribution(Rewriter):
    def __init__(self, old: Program, needs: Needs, owners: dict[Loop, dict[Node, int]]) -> None:
        super().__init__(old, needs, is_draft=True)
        self._owners = owners

    def body(self, old: Loop, new: Loop) -> None:
        if old is not self.old.calls:
            return super().body(old, new)
        for item in old.body:
            if isinstance(item, Loop) and item in self._owners:
                self._distribute(item, self._owners[item])
            else:
                self.builder.enter_process(item.process)
                self.items([item])

    def _distribute(self, loop: Loop, owners: dict[Node, int]) -> None:
        needed = (node for node in self.old_nodes(loop) if node in self.needs.widths)
        common = [node for node in needed if node not in owners]
        for process in _processes(loop):
            self.builder.enter_process(process)
            for node in common:
                self.copies.pop(node, None)
            phis = [phi for phi in loop.phis if owners.get(phi.value, process) == process]
            body = [item for item in loop.body if item.process == process]
            self.loop(replace(loop, info=replace(loop.info), phis=phis, body=body))
