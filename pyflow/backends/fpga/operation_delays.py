"""What the scheduler expects each operation to take, before anything is mapped."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from pyflow.backends.fpga.delays import Delays
from pyflow.backends.fpga.dsp import is_product
from pyflow.compiler.operations import Bits, Op, producers

# A stream's enable reaches the pipeline's registers through so many LUTs, and this many loads.
_STALL_LEVELS = 4
_STALL_FANOUT = 1024


@dataclass(frozen=True)
class OperationDelays:
    """Times in ps. `late` names the channels whose data comes out of a RAM."""

    cells: Delays
    lut_inputs: int
    streams: Collection[str]
    late: Collection[str]
    dsp_adders: Collection[Op]

    @property
    def register_ps(self) -> float:
        return self.cells.clock + self.cells.clock_to_q + self.cells.net(1) + self.cells.setup

    def own(self, op: Op) -> float:
        """Return the longest delay from the start of a stage to the result of `op`."""
        if op.kind != "receive":
            return max(self.inputs(op).values(), default=0)
        cells = self.cells
        from_ram = cells.block_ram_out + cells.net_block - cells.clock_to_q
        return from_ram if op.channel in self.late else 0

    def inputs(self, op: Op) -> dict[Op, float]:
        """Return the delay to the result of `op` from that of each operation that feeds it."""
        delays: dict[Op, float] = {}
        for position, arg in enumerate(op.args):
            through = self._through(op, position)
            # A bit that is repeated, or that steers a whole word, has many loads.
            loads = op.width if _steers(op, position) else max(Counter(arg).values(), default=1)
            delay = through + self.cells.net(loads) - self.cells.net(1)
            for source in producers(arg):
                delays[source] = max(delays.get(source, 0), delay + self._leaving(source, op, arg))
        return delays

    @property
    def _level(self) -> float:
        return self.cells.lut + self.cells.net(3)

    def _levels(self, inputs: int) -> float:
        """Return the delay of a tree of LUTs. A part of a level shares its LUT with neighbours."""
        return self._level * math.log(max(inputs, 1), self.lut_inputs)

    def _leaving(self, source: Op, op: Op, arg: Bits) -> float:
        """Return what a product takes to leave its DSP, which it does behind its register."""
        if source.kind != "mul" or (op in self.dsp_adders and is_product(arg)):
            return 0
        return self.cells.dsp_adder + self.cells.net_block

    def _through(self, op: Op, position: int) -> float:
        cells, size = self.cells, len(op.args[position])
        chain = self._level + cells.carry_enter + cells.carry_bit * size + cells.carry_leave
        match op.kind:
            case "not":
                return 0
            case "and" | "or" | "xor":
                return self._levels(len(op.args))
            case "mux":
                return self._levels(3)
            case "any" | "all" | "parity":
                return self._levels(size)
            case "eq":
                return self._levels(sum(not isinstance(b, int) for arg in op.args for b in arg))
            case "table":
                return self._level * max(1, 1 + (size - self.lut_inputs) / 2)
            case "shl" | "shr" | "sra":
                return self._levels(3) * min(len(op.args[1]), op.width.bit_length() + 1)
            case "mul":
                return cells.net(3) + cells.net_block + cells.dsp_in + cells.dsp_multiplier
            case "add" if op in self.dsp_adders and all(map(is_product, op.args)):
                return 2 * (cells.dsp_adder + cells.net_block) + cells.net(1)
            case "add" if op in self.dsp_adders:
                return max(chain, cells.net(1) + cells.dsp_adder + 2 * cells.net_block)
            case "add" | "sub" | "ult" | "slt":
                return chain
            case "send" | "receive" if position == 0 and op.channel in self.streams:
                return _STALL_LEVELS * self._level + cells.net(_STALL_FANOUT)
            case "send" | "receive":
                return self._level + cells.block_ram_setup
        return 0


def _steers(op: Op, position: int) -> bool:
    return position == {"mux": 0, "table": 0, "shl": 1, "shr": 1, "sra": 1}.get(op.kind)
