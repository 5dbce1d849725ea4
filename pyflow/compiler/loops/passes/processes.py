"""Splits a program into the processes of its dataflow region, joined by channels.

A value that passes from one process to another gets a FIFO. An array that several processes use
has a copy in each, and is sent on as each ends. So every process keeps the C++'s meaning.
"""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from pyflow.compiler.graph import Node, cone
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import (
    Access,
    Block,
    Buffer,
    Channel,
    Column,
    Loop,
    Phi,
    Program,
    Ram,
    Slot,
    accesses,
)
from pyflow.compiler.loops.trace.decisions import Decisions, Restart
from pyflow.compiler.refusal import Refusal

# By a value and a process that uses it, the position of the first item that does.
_Uses = dict[tuple[Node, int], int]


@dataclass
class _Crossing:
    """Values that are sent after the item at `position`, and received before `first_use`."""

    position: int
    first_use: int
    nodes: list[Node]
    channel: Channel


def split_processes(program: Program, decisions: Decisions) -> list[Program]:
    """Return a program for each process. Raises Restart if they cannot run side by side."""
    split = _Split(program, Needs(program), decisions)
    count = program.calls.body[-1].process + 1
    return [_Extraction(split, process).run() for process in range(count)]


class _Split:
    def __init__(self, program: Program, needs: Needs, decisions: Decisions) -> None:
        self.program, self.needs, self._decisions = program, needs, decisions
        self.items = program.calls.body
        self._starts = [item.nodes.start for item in self.items]
        self._users: dict[Channel | Ram, dict[tuple[int, bool], None]] = defaultdict(dict)
        for item in self.items:
            for access, _ in accesses([item]):
                if access in needs.accesses:
                    self._users[access.store][item.process, access.is_write] = None
        self._check_channels()
        self.rams: dict[tuple[Ram, int], Ram] = {}
        self.buffers: dict[int, list[Buffer]] = defaultdict(list)
        self._share_arrays()
        self.owners: dict[Node, int] = {}  # by a static variable's phi, its first user's position
        self.crossings = self._find_crossings()

    def processes_of(self, store: Channel | Ram) -> list[int]:
        return sorted({process for process, _ in self._users.get(store, ())})

    def _run_in_turn(self, reason: str) -> None:
        self._decisions.no_dataflow = reason
        raise Restart

    def _check_channels(self) -> None:
        inner_streams = set()
        for channel, users in self._users.items():
            if not isinstance(channel, Channel):
                continue
            readers = [process for process, is_write in users if not is_write]
            writers = [process for process, is_write in users if is_write]
            if len(readers) > 1 or len(writers) > 1:
                self._run_in_turn(f"several calls use one end of the stream {channel.name}")
            if channel.is_trimmed:
                continue
            if not writers:
                raise Refusal(f"the stream {channel.name}, which is read but never written")
            if readers in ([], writers):
                inner_streams.add(channel.key)
                continue
            if readers[0] < writers[0]:
                self._run_in_turn(f"the stream {channel.name} leads back to an earlier call")
            widths = [self.needs.columns.get((channel, i), 0) for i in range(len(channel.columns))]
            widths[0] = widths[0] if any(widths) else 1
            channel.columns, channel.is_trimmed = [Column(width) for width in widths], True
        if inner_streams:
            self._decisions.inner_streams |= inner_streams
            raise Restart

    def _share_arrays(self) -> None:
        arrays: dict[object, list[Ram]] = defaultdict(list)
        ported = (slot.ram for buffer in self.program.buffers for slot in buffer.slots)
        for ram in dict.fromkeys((*self._users, *ported)):
            if isinstance(ram, Ram):
                arrays[ram.array].append(ram)
        ends: dict[Ram, list[int]] = {}
        for rams in arrays.values():
            users = sorted({process for ram in rams for process in self.processes_of(ram)}) or [0]
            if len(users) > 1 and (rams[0].is_static or rams[0].queue):
                self._run_in_turn(f"several calls use the static variable {rams[0].name}")
            for ram in rams:
                ends[ram] = users
                self.rams[ram, users[0]] = ram
                self.rams |= {(ram, user): replace(ram, starts_at_zero=False) for user in users[1:]}
            for sender, receiver in pairwise(users):
                self._send_on(rams, sender, receiver)
        for buffer in self.program.buffers:
            process = ends[buffer.slots[0].ram][0 if buffer.is_input else -1]
            slots = [slot._replace(ram=self.rams[slot.ram, process]) for slot in buffer.slots]
            self.buffers[process].append(replace(buffer, slots=slots))

    def _send_on(self, rams: list[Ram], sender: int, receiver: int) -> None:
        rams = [ram for ram in rams if (ram, 0) in self.needs.columns]
        beats = min((ram.depth for ram in rams), default=0)
        places = [(ram, offset) for ram in rams for offset in range(ram.depth // beats)]
        if any(ram.depth % beats for ram in rams):
            self._run_in_turn(f"the members of {rams[0].name} differ in length")
        if places:
            columns = [Column(self.needs.columns[ram, 0]) for ram, _ in places]
            # By default it holds a whole array, so neither end waits for the other in mid-call.
            channel = Channel(rams[0].name, columns, rams[0].fifo_depth or beats)
            for process in (sender, receiver):
                slots = [
                    Slot(self.rams[ram, process], ram.depth // beats, at) for ram, at in places
                ]
                self.buffers[process].append(Buffer(channel, process == receiver, beats, slots))

    def _find_crossings(self) -> list[_Crossing]:
        phis = {phi.value: phi for phi in self.program.calls.phis}
        first_uses: _Uses = {}
        for position, item in enumerate(self.items):
            for node in self.needs.used_by(item):
                first_uses.setdefault((node, item.process), position)
        owners = self.owners
        for (node, _), position in first_uses.items():
            if node in phis:
                owners.setdefault(node, position)
        waiting = list(owners)
        while waiting:
            phi = phis[waiting.pop()]
            process = self.items[owners[phi.value]].process
            last = max(i for i, item in enumerate(self.items) if item.process == process)
            first_uses.setdefault((phi.next, process), last)
            if phi.next in phis and phi.next not in owners:
                owners[phi.next] = owners[phi.value]
                waiting.append(phi.next)
        crossings: dict[tuple[int, int], _Crossing] = {}
        for (node, process), use in self._earliest_forms(first_uses).items():
            position = owners.get(node, self._position(node))
            if node.op == "const" or position < 0 or self.items[position].process == process:
                continue
            distance = process - self.items[position].process
            if distance < 0:
                self._run_in_turn("several calls use one static variable")
            channel = Channel("values", [], distance + 2)
            crossing = crossings.setdefault(
                (position, process), _Crossing(position, use, [], channel)
            )
            crossing.first_use = min(crossing.first_use, use)
            crossing.nodes.append(node)
            crossing.channel.columns.append(Column(node.width, node.signed))
        return list(crossings.values())

    def _position(self, node: Node) -> int:
        return bisect_right(self._starts, node.id) - 1

    def _earliest_forms(self, first_uses: _Uses) -> _Uses:
        """Replace a value by its operands, if those are known before the sender's last loop.

        The receiver then computes it, as with the test that enters `for (i = 0; i < n; ++i)`. It
        would otherwise wait for that loop, which may in turn wait for room in a stream.
        """
        known_at: dict[Node, int] = {}
        for node in cone(node for node, _ in first_uses):
            position = -1 if node.op == "const" else self.owners.get(node, self._position(node))
            if node.args and position >= 0 and isinstance(self.items[position], Block):
                position = max(known_at[arg] for arg in node.args)
            known_at[node] = position
        found: _Uses = {}
        for (used, process), use in sorted(first_uses.items(), key=lambda entry: entry[1]):
            waiting = [used]
            while waiting:
                node = waiting.pop()
                if node in self.needs.widths and (node, process) not in found:
                    found[node, process] = use
                    waiting += node.args if self._is_late(node, known_at) else ()
        return {key: use for key, use in found.items() if not self._is_late(key[0], known_at)}

    def _is_late(self, node: Node, known_at: dict[Node, int]) -> bool:
        return bool(node.args) and known_at[node] < self._position(node) - 1


class _Extraction(Rewriter):
    """Copies one process. Each gets the code that runs after a reset, for its own RAMs."""

    def __init__(self, split: _Split, process: int) -> None:
        super().__init__(split.program, split.needs, is_draft=True)
        self._split, self._process = split, process

    def run(self) -> Program:
        self.items(self.old.body)
        return self.builder.program(self._split.buffers[self._process])

    def access(self, access: Access) -> list[Node]:
        if isinstance(access.store, Ram):
            own = self._split.rams.get((access.store, self._process))
            if own is None:
                return [self.graph.zero] * len(access.store.columns)
            access.store = own
        return super().access(access)

    def live_phis(self, old: Loop) -> list[Phi]:
        live = super().live_phis(old)
        if old is not self.old.calls:
            return live
        items, owners = self._split.items, self._split.owners
        own = [
            p for p in live if p.value in owners and items[owners[p.value]].process == self._process
        ]
        self.copies.update({phi.value: self.graph.zero for phi in live if phi not in own})
        return own

    def body(self, old: Loop, new: Loop) -> None:
        if old is not self.old.calls:
            return super().body(old, new)
        one, crossings = self.graph.one, self._split.crossings
        for position, item in enumerate(old.body):
            if item.process != self._process:
                continue
            for crossing in (each for each in crossings if each.first_use == position):
                data = self.builder.read(crossing.channel, one)
                self.copies.update(zip(crossing.nodes, data, strict=True))
            self.items([item])
            for crossing in (each for each in crossings if each.position == position):
                self.builder.write(crossing.channel, one, [self.value(n) for n in crossing.nodes])
