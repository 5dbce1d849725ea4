"""Leaves out the RAM of an array that passes a channel, where the loops take it in order."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.enumeration import addresses
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Access, Block, Buffer, Loop, Program, Ram, blocks

_Use = tuple[Access, Block, tuple[Loop, ...]]


def stream_buffers(program: Program) -> Program:
    """Turn the accesses to a buffer into those of its channel, wherever that keeps the result."""
    needs = Needs(program)
    uses: dict[Ram, list[_Use]] = defaultdict(list)
    for block, around in blocks(program.body):
        for access in block.accesses:
            if access in needs.accesses and isinstance(access.store, Ram):
                uses[access.store].append((access, block, around))
    arrays: dict[object, list[Buffer]] = defaultdict(list)
    for buffer in program.buffers:
        arrays[buffer.slots[0].ram.array].append(buffer)
    streamed: dict[Access, Buffer] = {}
    for buffers in arrays.values():
        streamed |= _in_order(program, buffers, uses)
    kept = [buffer for buffer in program.buffers if buffer not in streamed.values()]
    return replace(_Streaming(program, needs, streamed).run(), buffers=kept)


def _in_order(
    program: Program, buffers: list[Buffer], uses: dict[Ram, list[_Use]]
) -> dict[Access, Buffer]:
    """Return the buffer of each access to one array, if one pass reads it and one writes it."""
    rams = list(dict.fromkeys(slot.ram for buffer in buffers for slot in buffer.slots))
    every = [use for ram in rams for use in uses[ram]]
    if not every or any(slot.stride != 1 for buffer in buffers for slot in buffer.slots):
        return {}
    first, block, around = every[0]
    if any(own is not block or access.enable is not first.enable for access, own, _ in every):
        return {}
    # The members of a struct share an address and a depth, so one of them stands for all.
    by_address = {access.address: access for access, _, _ in every}
    if not all(_is_sequential(program, access, around) for access in by_address.values()):
        return {}
    order = sorted((use[0] for use in every), key=block.accesses.index)
    if sorted(order, key=lambda access: access.is_write) != order:
        return {}
    found: dict[Access, Buffer] = {}
    for buffer in buffers:
        own = [access for access in order if access.is_write != buffer.is_input]
        stores = {access.store for access in own}
        is_whole = buffer.is_input or stores == {slot.ram for slot in buffer.slots}
        if not own or len(stores) != len(own) or not is_whole:
            return {}
        found |= dict.fromkeys(own, buffer)
    return found if len(found) == len(order) else {}


def _is_sequential(program: Program, access: Access, around: tuple[Loop, ...]) -> bool:
    """Tell whether an access happens once for each word of its RAM, from the first to the last."""
    assert isinstance(access.store, Ram)
    found = addresses(access, around[1:]) if around[:1] == (program.calls,) else None
    return found is not None and np.array_equal(found, np.arange(access.store.depth))


class _Streaming(Rewriter):
    def __init__(self, old: Program, needs: Needs, streamed: dict[Access, Buffer]) -> None:
        super().__init__(old, needs)
        self._streamed = streamed

    def accesses(self, accesses: list[Access]) -> None:
        beats: dict[Buffer, list[Node]] = {}
        for access in accesses:
            buffer = self._streamed.get(access)
            if buffer is None:
                super().accesses([access])
            elif buffer.is_input:
                if buffer not in beats:
                    beats[buffer] = self.builder.read(buffer.channel, self.value(access.enable))
                slots = zip(buffer.slots, beats[buffer], strict=True)
                word = next(word for slot, word in slots if slot.ram is access.store)
                self.copies[access.data[0]] = self.graph.wrap(word, *access.store.columns[0])
            else:
                own = {each.store: each for each in accesses if self._streamed.get(each) is buffer}
                if access is list(own.values())[-1]:
                    data = [self.value(own[slot.ram].data[0]) for slot in buffer.slots]
                    self.builder.write(buffer.channel, self.value(access.enable), data)
