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
        if not rams:
            return
        graph, builder = self.graph, self.builder
        words = max(ram.depth for ram in rams)
        with builder.counted_loop("clear the outputs", words, graph.one) as (_, index):
            for ram in rams:
                builder.write(ram, self._is_due(index, ram.depth), [graph.zero], index)

    def _receive(self, bursts: list[Access]) -> None:
        if not bursts and not self._inputs:
            return
        builder, (label, beats) = self.builder, _describe("receive", self._inputs, bursts)
        with builder.counted_loop(label, beats, self.graph.one) as (loop, index):
            for buffer in self._inputs:
                is_due = self._is_due(index, buffer.beats)
                words = builder.read(buffer.channel, is_due)
                for (ram, stride, offset), word in zip(buffer.slots, words, strict=True):
                    builder.write(ram, is_due, [word], self._address(index, stride, offset))
            for burst in bursts:
                self._receive_registers(burst, loop, index)

    def _receive_registers(self, burst: Access, loop: Loop, index: Node) -> None:
        graph = self.graph
        beat = self.builder.read(burst.store, self._is_due(index, burst.beats))
        for position, old in enumerate(burst.data):
            number, column = divmod(position, len(beat))
            held = graph.source(*burst.store.columns[column])
            loaded = graph.select(graph.equal(index, graph.const(number)), beat[column], held)
            loop.phis.append(Phi(burst.store.name, held, graph.undefined, loaded))
            self.copies[old] = loaded

    def _send(self) -> None:
        if not self._bursts and not self._outputs:
            return
        graph, builder = self.graph, self.builder
        label, beats = _describe("send", self._outputs, self._bursts)
        with builder.counted_loop(label, beats, graph.one) as (_, index):
            for buffer in self._outputs:
                is_due, words = self._is_due(index, buffer.beats), []
                for ram, stride, offset in buffer.slots:
                    address = self._address(index, stride, offset)
                    words += builder.read(ram, is_due, address)
                    if ram.starts_at_zero:
                        builder.write(ram, is_due, [graph.zero], address)
                builder.write(buffer.channel, is_due, words)
            for burst in self._bursts:
                count = len(burst.store.columns)
                beat = [self._choose(index, burst.data[column::count]) for column in range(count)]
                builder.write(burst.store, self._is_due(index, burst.beats), beat)

    def _choose(self, index: Node, values: list[Node]) -> Node:
        """Return `values[index]`, as a tree of multiplexers."""
        for bit in range((len(values) - 1).bit_length()):
            is_odd = self.graph.bit(index, bit)
            pairs = zip(values[1::2], values[::2], strict=False)
            unpaired = values[-1:] if len(values) % 2 else []
            values = [self.graph.select(is_odd, odd, even) for odd, even in pairs] + unpaired
        return values[0]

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
