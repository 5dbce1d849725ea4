"""Leaves out the RAM of an array that passes a channel, where the loops take it in order."""

from collections import defaultdict
from dataclasses import replace

from pyflow.compiler.graph import Node
from pyflow.compiler.loops.linear import linear, step_of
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
    _, block, around = every[0]
    if any(use[1] is not block or not _is_sequential(program, use[0], around) for use in every):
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
    assert isinstance(access.store, Ram) and access.address is not None
    bits, form = access.store.address_width, linear(access.address, access.store.address_width)
    if access.enable.constant != 1 or around[:1] != (program.calls,):
        return False
    terms, first, words = dict(form.terms), form.constant, 1
    for loop in reversed(around[1:]):
        moves = 0
        for phi in (phi for phi in loop.phis if phi.value in terms):
            step = step_of(phi, bits)
            if step is None or phi.initial.constant is None:
                return False
            factor = terms.pop(phi.value)
            first += factor * program.graph.wrap(phi.initial, phi.value.width, phi.value.signed).lo
            moves += factor * step
        if not loop.info.is_exact or loop.enter.constant != 1 or (moves - words) % (1 << bits):
            return False
        words *= loop.info.most_trips or 0
    return not terms and first % (1 << bits) == 0 and words == access.store.depth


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
                    beats[buffer] = self.builder.read(buffer.channel, self.graph.one)
                slots = zip(buffer.slots, beats[buffer], strict=True)
                word = next(word for slot, word in slots if slot.ram is access.store)
                self.copies[access.data[0]] = self.graph.wrap(word, *access.store.columns[0])
            else:
                own = {each.store: each for each in accesses if self._streamed.get(each) is buffer}
                if access is list(own.values())[-1]:
                    data = [self.value(own[slot.ram].data[0]) for slot in buffer.slots]
                    self.builder.write(buffer.channel, self.graph.one, data)
