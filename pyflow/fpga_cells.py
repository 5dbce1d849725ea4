"""Converts counts of FPGA primitives into LUTs, flip-flops, DSPs and RAM blocks."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from pyflow.errors import StageError

COLUMNS = ("lut", "ff", "dsp", "bram_18k")

# (primitives, column, how much of it one primitive takes). As in the vendors' own reports, LUTs
# that serve as memory or shift registers are LUTs, and Lattice's carry cell takes two.
# None marks a primitive that the column cannot express, such as a 4 kbit RAM block.
_COSTS: tuple[tuple[str, str, int | None], ...] = (
    (r"LUT[1-6]|LUT6_2|CFGLUT5|SB_LUT4|INV|ALU|SRLC?(16|32)E|RAM(32|64)X1S", "lut", 1),
    (r"TRELLIS_COMB|OXIDE_COMB|ICESTORM_LC|SLICE_LUTX|CPE_LT", "lut", 1),
    (r"RAM(32|64)X1D|RAM128X1S|CCU2[CD]?|WIDEFN9", "lut", 2),
    (r"RAM(32|64)M|RAM128X1D|RAM256X1S", "lut", 4),
    (r"TRELLIS_DPR16X4|DPR16X4C?", "lut", 6),
    (r"RAM32M16|RAM64M8|RAM256X1D|RAM512X1S|RAM32X16DR8|RAM64X8SW", "lut", 8),
    (r"RAM16S\w*", "lut", None),
    (r"FD[CPRS]E(_1)?|LD[CP]E|SB_DFF\w*|DFFN?[SRPC]?E?|FD1P3[BDIJ]X", "ff", 1),
    (r"TRELLIS_FF|OXIDE_FF|SLICE_FFX|CPE_FF", "ff", 1),
    (r"DSP48[AE]?[12]?|MULT18X18D?|SB_MAC16|ICESTORM_DSP|MULT18_CORE", "dsp", 1),
    (r"MULT(9X9|18X36|36X36)|MULT(ADD)?ALU\w+", "dsp", None),
    (r"RAMB18E[12]|RAMB16BWER|(DP|PDPW)16KD|(DP|PDP|PDPSC|SP)16K|OXIDE_EBR", "bram_18k", 1),
    (r"BSRAM|(SP|SDP|DP)(X9)?B?", "bram_18k", 1),
    (r"RAMB36E[12]", "bram_18k", 2),
    (r"SB_RAM40_4K\w*|SB_SPRAM256KA|ICESTORM_(SP)?RAM", "bram_18k", None),
    (r"RAMB8BWER|(DP|PDPW)8KC|RAM_HALF", "bram_18k", None),
    (r"URAM288", "uram", 1),
)
# Cell libraries use these names too, so they do not show that a netlist is for an FPGA.
_COMMON_NAMES = r"INV|ALU|DFF\w*|(SP|SDP|DP)B?"
# These come with the LUTs of a slice.
_FREE = r"CARRY[48]|MUXF[789]|PFUMX|L6MUX21|GND|VCC"


def count_resources(cells: Mapping[str, int]) -> dict[str, int]:
    """Return the resources of pyflow's own netlist, in which every cell must have a known cost."""
    for cell, count in cells.items():
        column, each = _cost(cell) or ("", None)
        if (column not in COLUMNS or each is None) and not re.fullmatch(_FREE, cell):
            raise StageError(f"Yosys left {count} cells of type {cell}, whose cost is not known")
    return dict.fromkeys(COLUMNS, 0) | resources(cells)


def resources(cells: Mapping[str, int]) -> dict[str, Any]:
    """Return the resources that `cells` use, or nothing if they are no FPGA's primitives."""
    if not any(_cost(cell) and not re.fullmatch(_COMMON_NAMES, cell) for cell in cells):
        return {}
    totals: dict[str, Any] = dict.fromkeys(COLUMNS, 0)
    for cell, count in cells.items():
        if count and (cost := _cost(cell)):
            column, each = cost
            so_far = totals.get(column, 0)
            totals[column] = None if each is None or so_far is None else so_far + each * count
    return totals


@cache
def _cost(cell: str) -> tuple[str, int | None] | None:
    """Return the column that a primitive counts in, and how much it counts."""
    return next(((name, each) for cells, name, each in _COSTS if re.fullmatch(cells, cell)), None)
