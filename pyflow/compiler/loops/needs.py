"""Finds what a program's outputs depend on: which loops, accesses and bits."""

from bisect import bisect_left
from collections import defaultdict

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.program import (
    Access,
    Block,
    Channel,
    Item,
    Loop,
    Phi,
    Program,
    Ram,
    accesses,
    loops,
    operands,
    walk,
)
from pyflow.compiler.widths import Demand


class Needs:
    """`widths` has the low bits that are needed of each node, and `columns` of each column."""

    def __init__(self, program: Program) -> None:
        self._nodes = program.graph.nodes
        self._demand = Demand(program.graph)
        self.widths = self._demand.widths
        self.columns: dict[tuple[Channel | Ram, int], int] = {}
        self.accesses: set[Access] = set()
        self.loops: set[Loop] = set()
        self._around = dict(accesses(program.body))
        self._writes: dict[Channel | Ram, list[Access]] = defaultdict(list)
        self._origins: dict[Node, Phi | tuple[Access, int]] = {}
        every_loop = list(loops(program.body))
        self._origins |= {phi.value: phi for loop in every_loop for phi in loop.phis}
        for access in self._around:
            if access.is_write:
                self._writes[access.store].append(access)
            else:
                self._origins |= {node: (access, index) for index, node in enumerate(access.data)}
        self._need_outputs(program)
        while self._follow(every_loop):
            pass

    def used_by(self, item: Item) -> list[Node]:
        """Return the needed nodes that a block or a loop reads."""
        own = (self._nodes[index] for index in item.nodes)
        used = [arg for node in own if node in self.widths for arg in node.args]
        for part, _ in walk([item]):
            if isinstance(part, Block):
                for access in part.accesses:
                    used += operands(access) if access in self.accesses else []
            elif part in self.loops:
                used += [part.enter, part.repeat]
                for phi in part.phis:
                    used += [phi.initial, phi.next] if phi.value in self.widths else []
        return [node for node in used if node in self.widths]

    def _need_outputs(self, program: Program) -> None:
        self._need_loop(program.calls)
        channels: dict[Channel, None] = {}
        for access in self._around:
            if isinstance(access.store, Channel):
                self._need_access(access)
                channels[access.store] = None
        for channel in channels:
            for index, column in enumerate(channel.columns if channel.is_trimmed else ()):
                self._need_column(channel, index, column.width)
        for buffer in program.buffers:
            for slot, column in zip(buffer.slots, buffer.channel.columns, strict=True):
                self._need_column(slot.ram, 0, 0 if buffer.is_input else column.width)

    def _follow(self, every_loop: list[Loop]) -> bool:
        """Follow the needs so far. Return whether they reach into a loop that was not needed."""
        for source, width in self._demand.sources():
            origin = self._origins.get(source)
            if isinstance(origin, Phi):
                self._demand.need(origin.initial, width)
                self._demand.need(origin.next, width)
            elif origin is not None:
                access, index = origin
                self._need_access(access)
                self._need_column(access.store, index % len(access.store.columns), width)
        ids = sorted(node.id for node in self.widths if node.op != "const")
        reached = [
            loop
            for loop in every_loop
            if loop not in self.loops
            and bisect_left(ids, loop.nodes.start) < bisect_left(ids, loop.nodes.stop)
        ]
        for loop in reached:
            self._need_loop(loop)
        return bool(reached)

    def _need_column(self, store: Channel | Ram, index: int, width: int) -> None:
        if width > self.columns.get((store, index), 0):
            self.columns[store, index] = width
            for write in self._writes[store]:
                self._need_access(write)
                for node in write.data[index :: len(store.columns)]:
                    self._demand.need(node, width)

    def _need_access(self, access: Access) -> None:
        if access not in self.accesses:
            self.accesses.add(access)
            self._demand.need(access.enable, 1)
            if access.address is not None:
                self._demand.need(access.address, access.address.width)
            for loop in self._around[access]:
                self._need_loop(loop)

    def _need_loop(self, loop: Loop) -> None:
        self.loops.add(loop)
        self._demand.need(loop.enter, 1)
        self._demand.need(loop.repeat, 1)
