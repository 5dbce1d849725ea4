"""Chooses what each RAM is built from, and gives the cost and times of those that are macros."""

import math
from dataclasses import dataclass
from statistics import fmean, median
from typing import Literal

import numpy as np

from pyflow.backends.asic.electrical import Electrical
from pyflow.backends.asic.library import INVERTER, NAND2, Library
from pyflow.backends.asic.netlist import Netlist
from pyflow.backends.asic.settings import Sram, SramMacro
from pyflow.errors import StageError

# The model is fitted to IHP's 130 nm macros and the fakeram45 set; docs/asic.md gives its errors.
MIN_WORDS = 32  # the shallowest macro in the fit
TWO_PORT_AREA = 1.95  # IHP's two-port 1024 x 16 over its single-port one
_IHP_NAND_UM2, _IHP_VOLTS = 7.2576, 1.2
_SETUP_FO4 = 5  # of IHP's enable pins; its address and data pins need less

_READ_MUX_GE = 2.3  # what a bit needs beside its flip-flop, as mapped in osu018 and Nangate45


@dataclass(frozen=True)
class Macro:
    """The cost and the times of one RAM, which may be several of the user's macros."""

    origin: Literal["model", "user"]  # of the area, the energy and the leakage
    description: str
    area_um2: float
    read_pj: float
    write_pj: float
    leakage_mw: float
    access_ns: float  # from the clock edge to the read data
    setup_ns: float  # of every input, before the clock edge
    has_modelled_times: bool


def choose_macro(words: int, bits: int, library: Library, sram: Sram) -> Macro | None:
    """Return the smallest macro for a RAM, or None where the library's cells are smaller still."""
    if sram:
        tilings = (_tile(words, bits, name, macro, library) for name, macro in sram.items())
        best = min(tilings, key=lambda macro: macro.area_um2)
    else:
        best = _model(max(words, MIN_WORDS), bits, library)
    flip_flop = min(cell.area for cell in library.storing("ff"))
    a_bit = flip_flop + _READ_MUX_GE * library.gates(NAND2)[0].area
    return best if best.area_um2 < (words * a_bit + flip_flop) * bits else None


def choose_macros(netlist: Netlist, library: Library, sram: Sram) -> list[Macro | None]:
    """Return the macro of each RAM of the netlist, or None for one that is built from cells."""
    return [choose_macro(ram.depth, ram.width, library, sram) for ram in netlist.rams]


def single_port_area_ge(words: int, bits: int) -> float:
    """Return a macro's area in gate equivalents: its bit cells, and the periphery around them."""
    return words * bits * (0.34 + 7.8 / math.sqrt(words))


def access_pj(words: int, bits: int, nand_um2: float, volts: float) -> tuple[float, float]:
    """Return the energy of a read and of a write, which is the same with one port or two.

    In a library denser than IHP's, energy goes with the NAND's area, as real 55 nm macros show.
    No macro of a coarser one was at hand, so there it goes with the length of the wires.
    """
    read = bits * (0.56 + 0.0008 * words) + 0.004 * words
    write = bits * (0.72 + 0.0009 * words) + 0.007 * words
    area_ratio = nand_um2 / _IHP_NAND_UM2
    size = area_ratio if area_ratio < 1 else math.sqrt(area_ratio)
    scale = size * (volts / _IHP_VOLTS) ** 2
    return read * scale, write * scale


def times_ns(words: int, fo4_ns: float) -> tuple[float, float]:
    """Return a macro's access time and its setup time, in a library with this FO4 delay."""
    doublings = max(0.0, math.log2(words / 256))
    access_fo4 = 53 + 11 * doublings
    return round(access_fo4 * fo4_ns, 3), round(_SETUP_FO4 * fo4_ns, 3)


def fo4_delay_ns(library: Library) -> float:
    """Return the median delay of the library's inverters, each at a fan-out of four."""
    inverters = [library.electrical[cell.name] for cell in library.gates(INVERTER)]
    delays = [_fo4_ns(inverter) for inverter in inverters if inverter.arcs]
    if not delays:
        raise StageError(f"the cell library {library.name} gives no delay for any inverter")
    return median(delays)


def _fo4_ns(inverter: Electrical) -> float:
    load = 4 * float(np.mean(list(inverter.capacitance.values())))
    slew = 0.0
    for _ in range(3):  # each inverter's input has the transition of the output before it
        slew = fmean(float(arc.slew(slew, load)) for arc in inverter.arcs)
    return fmean(float(arc.delay(slew, load)) for arc in inverter.arcs)


def _model(words: int, bits: int, library: Library) -> Macro:
    nand = library.gates(NAND2)[0]
    figures = library.electrical[nand.name]
    gates = TWO_PORT_AREA * single_port_area_ge(words, bits)
    read_pj, write_pj = access_pj(words, bits, nand.area, figures.volts)
    access_ns, setup_ns = times_ns(words, fo4_delay_ns(library))
    return Macro(
        origin="model",
        description=f"a modelled {words} x {bits} macro",
        area_um2=gates * nand.area,
        read_pj=read_pj,
        write_pj=write_pj,
        leakage_mw=gates * figures.leakage_mw,
        access_ns=access_ns,
        setup_ns=setup_ns,
        has_modelled_times=True,
    )


def _tile(words: int, bits: int, name: str, macro: SramMacro, library: Library) -> Macro:
    """Set macros side by side for width and in banks for depth. An access wakes one bank."""
    across, banks = math.ceil(bits / macro.bits), math.ceil(words / macro.words)
    access_ns, setup_ns = times_ns(macro.words, fo4_delay_ns(library))
    return Macro(
        origin="user",
        description=f"{across * banks} x {name}",
        area_um2=across * banks * macro.area_um2,
        read_pj=across * macro.read_pj,
        write_pj=across * macro.write_pj,
        leakage_mw=across * banks * macro.leakage_uw / 1e3,
        access_ns=access_ns if macro.access_ns is None else macro.access_ns,
        setup_ns=setup_ns if macro.setup_ns is None else macro.setup_ns,
        has_modelled_times=macro.access_ns is None or macro.setup_ns is None,
    )
