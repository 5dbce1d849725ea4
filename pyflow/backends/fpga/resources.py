"""Turns Yosys's cell counts into LUTs, flip-flops, DSPs and RAM blocks."""

import re
from collections.abc import Mapping

from pyflow.errors import StageError
from pyflow.parsers.fpga_cells import cost_of

COLUMNS = ("lut", "ff", "dsp", "bram_18k")

# These come with the LUTs of a slice.
_FREE = re.compile(r"CARRY[48]|MUXF[789]|PFUMX|L6MUX21|GND|VCC")


def count_resources(cells: Mapping[str, int]) -> dict[str, int]:
    """Return the LUTs, flip-flops, DSPs and block RAMs of these cells.

    A cell type of unknown cost is an error: leaving it out would understate the design.
    """
    totals = dict.fromkeys(COLUMNS, 0)
    for cell, count in cells.items():
        if _FREE.fullmatch(cell):
            continue
        column, each = cost_of(cell) or ("", None)
        if column not in totals or each is None:
            raise StageError(f"Yosys left {count} cells of type {cell}, whose cost is not known")
        totals[column] += each * count
    return totals
