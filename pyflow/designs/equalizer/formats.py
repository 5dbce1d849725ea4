"""Every word's fixed-point format. The C++ and the bit-true model both read this file.

The ranges assume that an AGC has brought the mean of G_ii to 1, so that no G_ii exceeds U.
"""

import math
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

from pyflow.design import Format
from pyflow.mimo.qam import ORDERS, half_spacing

from .parameters import Parameters

LOG = Format(13, 6)  # a base-2 logarithm, as in logarithm.hpp
EXPONENT = Format(4, signed=False)  # of block scaling
QAM_CODE = Format(3, signed=False)  # log4(order) − 1
OFF_CODE = QAM_CODE.largest


def is_off(code: Any) -> Any:
    """Say which QAM codes stand for a user who is off: all that name no order."""
    return code >= len(ORDERS)


def _ranged(width: int, log2_range: int) -> Format:
    return Format(width, width - 1 - log2_range)


def _precise(frac: int, log2_range: int) -> Format:
    return Format(1 + log2_range + frac, frac)


@dataclass(frozen=True)
class Formats:
    h: Format
    y: Format
    noise: Format  # σ²
    sample: Format  # the bits of an h or a y
    gram: Format  # the bits of an exact entry of G or z
    loaded: Format  # G_ii + σ², without block scaling
    shift: Format  # e: user u is scaled by 2^e
    g: Format  # the scaled G, and its factor V = D Lᴴ
    z: Format  # the scaled z, forward solution w and solution xs
    lane: Format  # the bits of a g or a z
    multiplier: Format  # an entry of L
    inverse: Format  # 1/d
    x: Format  # x0, x̄ and x
    level: Format  # the odd integer of a decided rail
    per_spacing: Format  # 1 / the distance between two QAM levels
    unit: Format  # the amplitude of level 1
    weight: Format  # W
    loading: Format  # σ², on the grid of W
    diag: Format  # G_ii, on the grid of W
    residual: Format
    direction: Format
    step: Format  # α
    log: Format
    spread: Format  # an error variance over σ², in the scaled system
    root: Format  # an entry of R, where the scaled G⁻¹ is R Rᴴ
    gain: Format  # per_spacing, over MMSE's bias
    position: Format  # a rail, with the levels on the odd integers
    llr: Format

    def by_name(self) -> dict[str, Format]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class Numerics:
    """The formats of a design, and its constants as raw integers in them."""

    words: Formats
    least_shift: int
    most_shift: int
    most_exponent: int  # of block scaling, and 0 without it
    most_spread_octave: int  # one user passes less than 2^(this + 1) on to another's spread
    pivot_floor_log2: int  # a pivot below 2^this marks the channel as singular
    alpha: int
    delta_w: int
    per_spacing: tuple[int, ...]  # by QAM code
    unit: tuple[int, ...]
    log_per_unit: tuple[int, ...]  # log2(1 / unit²)


@lru_cache
def numerics(design: Parameters) -> Numerics:
    users = design.U
    h = _ranged(design.h_bits or design.bits, 1 if users <= 3 else 2)
    y = _ranged(design.y_bits or design.bits, 2 if users <= 5 else 3)
    # Each scaled G_ii lies in [1/2, 2), so |z| and |xs| reach about 1.7 √G_ii.
    g = _ranged(design.g_bits or design.bits, 1)
    z = _ranged(design.z_bits or design.bits, 2 if users <= 5 else 3 if users <= 32 else 4)
    if design.llr_bits:
        # Users who nearly coincide add up in z, to a rail of about √U rms. An LLR could not show
        # that z had saturated, so z gets guard bits on top.
        z = _precise(z.frac, 2 + ((users - 1).bit_length() + 1) // 2)
    x = _ranged(design.x_bits or design.bits, 1)

    sample_bits = max(h.width, y.width)
    least_shift, most_shift = -((users + 4).bit_length() // 2), h.frac // 2 + 1
    loaded_frac, block_scaling = 2 * h.frac, design.input_scaling == "block"
    if block_scaling:  # the input words then set no floor under a weak user
        most_shift = max(most_shift, (z.frac + 1) // 2 + 1)
        loaded_frac = max(loaded_frac, g.frac + 2 * most_shift + 1)
    # Well above the few LSBs of rounding that a dependent user leaves as its pivot.
    pivot_bits = 2 * g.frac // 3
    weight_frac = x.width
    most_spread_octave = pivot_bits + 3
    llr_bits = design.llr_bits or 8  # with no demapper, its words are declared but not used
    llr = _ranged(llr_bits, min(2 + llr_bits // 3, 6))

    words = Formats(
        h=h,
        y=y,
        noise=_precise(max(loaded_frac, 32) if design.soft else loaded_frac, 2),
        sample=Format(sample_bits),
        gram=Format(h.width + sample_bits + design.N_beam.bit_length()),
        loaded=_precise(loaded_frac, 2 * (h.width - h.frac) + design.N_beam.bit_length() - 1),
        shift=Format(max(most_shift, -least_shift).bit_length() + 1),
        g=g,
        z=z,
        lane=Format(max(g.width, z.width)),
        multiplier=_precise(g.width - 1, pivot_bits // 2 + 1),  # |L|² <= G_ii / d
        inverse=_precise(g.width - 1, pivot_bits + 1),
        x=x,
        level=Format(6),
        per_spacing=_precise(x.frac, 4),
        unit=_precise(x.frac + 5, 0),
        weight=_precise(weight_frac, 2),
        loading=_precise(weight_frac, 3),
        diag=_precise(weight_frac, users.bit_length()),
        residual=_precise(x.frac + 4, 3),
        direction=_precise(x.frac + 1, 2),
        step=_precise(x.frac, 2),
        log=LOG,
        spread=_precise(10, most_spread_octave + 1 + users.bit_length()),
        root=_precise(pivot_bits // 2 + 5, pivot_bits // 2 + 2),
        gain=_precise(12, 9),
        position=_precise(llr.frac + 6, 6),
        llr=llr,
    )
    units = [float(half_spacing(order)) for order in ORDERS]
    return Numerics(
        words=words,
        least_shift=least_shift,
        most_shift=most_shift,
        most_exponent=EXPONENT.largest if block_scaling else 0,
        most_spread_octave=most_spread_octave,
        pivot_floor_log2=-pivot_bits,
        alpha=_raw(design.alpha, words.step),
        delta_w=max(1, _raw(design.delta_w, words.weight)),  # so that M is never zero
        per_spacing=tuple(_raw(0.5 / unit, words.per_spacing) for unit in units),
        unit=tuple(_raw(unit, words.unit) for unit in units),
        log_per_unit=tuple(_raw(-2 * math.log2(unit), LOG) for unit in units),
    )


def _raw(value: float, word: Format) -> int:
    return min(math.floor(value * 2**word.frac + 0.5), word.largest)
