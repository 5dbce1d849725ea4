"""Adds the loops that move whole arrays through their channels, one element a beat."""

from collections.abc import Sequence
from dataclasses import replace

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Buffer, Loop, Phi, Program, Ram


def add_transfers(program: Program) -> Program:
    return replace(_Transfers(program).run(), buffers=[])


class _Transfers(Rewriter):
    """The inputs of a call share one loop, and so do its outputs."""

    def __init__(self, old: Program) -> None:
        super().__init__(old)
        self._inputs = [buffer for buffer in old.buffers if buffer.is_input]
        self._outputs = [buffer for buffer in old.buffers if not buffer.is_input]
        self._bursts: list[Access] = []  # of registers to send, with their new operands

    def loop(self, old: Loop) -> None:
        if old is self.old.calls:
            self._clear([slot.ram for buffer in self._outputs for slot in buffer.slots])
        super().loop(old)

    def body(self, old: Loop, new: Loop) -> None:
        if old is not self.old.calls:
            return super().body(old, new)
        first = old.body[0]
        assert not isinstance(first, Loop)
        self._receive([a for a in first.accesses if a.beats > 1 and not a.is_write])
        super().body(old, new)
        self._send()

    def accesses(self, accesses: list[Access]) -> None:
        super().accesses([access for access in accesses if access.beats == 1 or access.is_write])

    def access(self, access: Access) -> list[Node]:
        if access.beats == 1:
            return super().access(access)
        self._bursts.append(access)
        return []

    def _clear(self, rams: list[Ram]) -> None:
        """Clear the outputs once after a reset. From then on each word is cleared as it is sent."""
        rams = [ram for ram in dict.fromkeys(rams) if ram.starts_at_zero]
        if rams:
            words = max(ram.depth for ram in rams)
            with self.builder.counted_loop("clear the outputs", words, self.graph.one) as (
                _,
                index,
            ):
                for ram in rams:
                    self.builder.write(
                        ram, self._is_due(index, ram.depth), [self.graph.zero], index
                    )

    def _receive(self, bursts: list[Access]) -> None:
        graph, builder = self.graph, self.builder
        if not bursts and not self._inputs:
            return
        with builder.counted_loop(*_describe("receive", self._inputs, bursts), graph.one) as (
            loop,
            index,
        ):
            for buffer in self._inputs:
                is_due = self._is_due(index, buffer.beats)
                for slot, word in zip(
                    buffer.slots, builder.read(buffer.channel, is_due), strict=True
                ):
                    builder.write(slot.ram, is_due, [word], self._address(index, *slot[1:]))
            for burst in bursts:
                is_due = self._is_due(index, burst.beats)
                beat = builder.read(burst.store, is_due)
                held = self._shift(loop, burst, [graph.zero] * len(burst.data), beat, is_due)
                self.copies.update(zip(burst.data, (phi.next for phi in held), strict=True))

    def _send(self) -> None:
        graph, builder = self.graph, self.builder
        if not self._bursts and not self._outputs:
            return
        with builder.counted_loop(*_describe("send", self._outputs, self._bursts), graph.one) as (
            loop,
            index,
        ):
            for buffer in self._outputs:
                is_due, words = self._is_due(index, buffer.beats), []
                for ram, stride, offset in buffer.slots:
                    address = self._address(index, stride, offset)
                    words += builder.read(ram, is_due, address)
                    if ram.starts_at_zero:
                        builder.write(ram, is_due, [graph.zero], address)
                builder.write(buffer.channel, is_due, words)
            for burst in self._bursts:
                columns = len(burst.store.columns)
                held = self._shift(loop, burst, burst.data, [graph.zero] * columns, graph.one)
                beat = [phi.value for phi in held[:columns]]
                builder.write(burst.store, self._is_due(index, burst.beats), beat)

    def _shift(
        self, loop: Loop, burst: Access, initial: list[Node], entering: list[Node], enable: Node
    ) -> list[Phi]:
        """Add a shift register that moves by one beat in each round where `enable` holds."""
        values = [self.graph.source(*column) for column in burst.store.columns * burst.beats]
        shifted = [*values[len(entering) :], *entering]
        phis = [
            Phi(burst.store.name, value, first, self.graph.select(enable, moved, value))
            for value, first, moved in zip(values, initial, shifted, strict=True)
        ]
        loop.phis += phis
        return phis

    def _is_due(self, index: Node, beats: int) -> Node:
        return self.graph.less(index, self.graph.const(beats))

    def _address(self, index: Node, stride: int, offset: int) -> Node:
        graph = self.graph
        return graph.add(graph.mul(index, graph.const(stride)), graph.const(offset))


def _describe(verb: str, buffers: Sequence[Buffer], bursts: Sequence[Access]) -> tuple[str, int]:
    """Return the label and the trip count of a loop that moves these arrays."""
    names = [*(buffer.channel.name for buffer in buffers), *(burst.store.name for burst in bursts)]
    beats = [*(buffer.beats for buffer in buffers), *(burst.beats for burst in bursts)]
    return f"{verb} {', '.join(names)}", max(beats)
