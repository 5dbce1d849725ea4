"""The cell and net delays of an FPGA family. docs/fpga-timing.md gives their sources."""

import math
from dataclasses import dataclass, fields, replace


@dataclass(frozen=True)
class Delays:
    """Times in ps."""

    # Skew and jitter, which every path pays once.
    clock: float
    clock_to_q: float
    setup: float
    setup_enable: float
    setup_reset: float
    lut: float
    # A multiplexer that joins the LUTs of one slice.
    wide_mux: float
    # A carry chain: from a slice's operands to its carry, on by one bit, and out to a sum.
    carry_enter: float
    carry_bit: float
    carry_leave: float
    # LUTs as RAM or as a shift register.
    lut_ram_out: float
    lut_ram_setup: float
    block_ram_out: float
    block_ram_setup: float
    # A DSP: from a pin to the multiplier, through each part, and the cost of each register.
    dsp_in: float
    dsp_pre_adder: float
    dsp_multiplier: float
    dsp_adder: float
    dsp_clock_to_q: float
    dsp_setup: float
    # A routed net with one load, and what each doubling of its loads adds.
    net_base: float
    net_doubling: float
    # What the way to or from a column of DSPs or block RAMs adds.
    net_block: float
    # From logic to the flip-flop in its own slice.
    net_slice: float

    def net(self, fanout: int) -> float:
        return self.net_base + self.net_doubling * math.log2(max(1, fanout))

    def scaled(self, factor: float) -> "Delays":
        return replace(self, **{f.name: factor * getattr(self, f.name) for f in fields(self)})
