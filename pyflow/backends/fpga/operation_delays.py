"""What the scheduler expects each operation to take, before anything is mapped."""

import math

from pyflow.backends.fpga.dsp import chain_products, is_product, mark_dsp_adders
from pyflow.backends.fpga.family import Family
from pyflow.compiler.operations import Op
from pyflow.compiler.technology import Technology, fanout

# A stream's enable reaches the pipeline's registers through so many LUTs, and this many loads.
_STALL_LEVELS = 4
_STALL_FANOUT = 1024


class FpgaTechnology(Technology):
    early_enable_price = 500

    def __init__(self, family: Family) -> None:
        self._family = family
        self._cells = cells = family.delays
        self._level = cells.lut + cells.net(3)
        self.multiplier = family.multiplier
        self.register_ps = cells.clock + cells.clock_to_q + cells.net(1) + cells.setup

    def ram_read_delay(self, depth: int, width: int) -> float:
        return self._cells.block_ram_out + self._cells.net_block - self._cells.clock_to_q

    def arrange(self, ops: list[Op]) -> list[Op]:
        if self._family.has_dsp_adders:
            ops = chain_products(ops)
            mark_dsp_adders(ops)
        return ops

    def delay(self, op: Op, position: int) -> float:
        spreading = self._cells.net(fanout(op, position)) - self._cells.net(1)
        return self._through(op, position) + spreading

    def link_delay(self, source: Op, op: Op, position: int) -> float:
        """Return what a product takes to leave its DSP, which it does behind its register."""
        if source.kind != "mul" or (op.is_fused and is_product(op.args[position])):
            return 0
        return self._cells.dsp_adder + self._cells.net_block

    def _levels(self, inputs: int) -> float:
        """Return the delay of a tree of LUTs. A part of a level shares its LUT with neighbours."""
        return self._level * math.log(max(inputs, 1), self._family.lut_inputs)

    def _through(self, op: Op, position: int) -> float:
        cells, size = self._cells, len(op.args[position])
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
                return self._level * max(1, 1 + (size - self._family.lut_inputs) / 2)
            case "shl" | "shr" | "sra":
                return self._levels(3) * min(len(op.args[1]), op.width.bit_length() + 1)
            case "mul":
                return cells.net(3) + cells.net_block + cells.dsp_in + cells.dsp_multiplier
            case "add" if op.is_fused and all(map(is_product, op.args)):
                return 2 * (cells.dsp_adder + cells.net_block) + cells.net(1)
            case "add" if op.is_fused:
                return max(chain, cells.net(1) + cells.dsp_adder + 2 * cells.net_block)
            case "add" | "sub" | "ult" | "slt":
                return chain
            case "send" | "receive" if position == 0 and op.waits:
                return _STALL_LEVELS * self._level + cells.net(_STALL_FANOUT)
            case "send" | "receive":
                return self._level + cells.block_ram_setup
        return 0
