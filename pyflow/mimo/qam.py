"""Square QAM of unit mean energy. The order 0 is a user who is off, whose only point is 0."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

ORDERS = (4, 16, 64, 256, 1024)
OFF = 0
MOST_BITS = 10


def half_spacing(qam: ArrayLike) -> NDArray[np.float64]:
    """Return the amplitude of level 1. A rail takes the odd levels up to ±(√qam − 1)."""
    orders = np.asarray(qam)
    return np.sqrt(1.5 * (orders != OFF) / np.abs(orders - 1))


def bits_per_symbol(qam: ArrayLike) -> NDArray[np.int64]:
    return np.log2(np.maximum(qam, 1)).astype(np.int64)


def in_levels(x: NDArray[np.complex128], qam: ArrayLike) -> NDArray[np.float64]:
    """Return the rails of x, (2, ..., U, symbols), scaled to put the levels on odd integers."""
    unit = half_spacing(qam)[..., None]
    return np.stack([x.real, x.imag]) / np.where(unit > 0, unit, np.inf)


def decide(x: NDArray[np.complex128], qam: ArrayLike) -> NDArray[np.complex128]:
    """Return the nearest constellation point. `x` is (..., U, symbols) and `qam` is (..., U)."""
    top = np.abs(np.sqrt(np.asarray(qam)[..., None]) - 1)
    re, im = half_spacing(qam)[..., None] * np.clip(
        2 * np.floor(in_levels(x, qam) / 2) + 1, -top, top
    )
    return np.asarray(re + 1j * im)


def max_log(x: NDArray[np.complex128], variance: ArrayLike, qam: ArrayLike) -> NDArray[np.float64]:
    """Return ln P(0)/P(1) of each bit of x, by the nearest point with either value of that bit.

    `variance` is that of x's complex error. The result is (..., U, symbols, 10), in the bit order
    of 3GPP TS 38.211 5.1, and zero past a user's order. vspu_soft.hpp explains the folding.
    """
    folded, half = in_levels(x, qam), np.sqrt(np.asarray(qam)[..., None]) // 2
    scale = 4 * half_spacing(qam)[..., None] ** 2 / np.maximum(variance, 1e-30)
    llr = np.empty((*x.shape, MOST_BITS))
    for bit in range(0, MOST_BITS, 2):
        distance = np.abs(folded)
        spacings = np.minimum(distance // 2, half - 1)  # −1 past the order, which gives 0
        metric = np.sign(folded) * (spacings + 1) * (distance - spacings)
        llr[..., bit], llr[..., bit + 1] = scale * metric
        folded, half = half - distance, half // 2
    return llr


def bits_of(points: NDArray[np.complex128], qam: ArrayLike) -> NDArray[np.bool_]:
    """Return the bits that constellation points carry, laid out as `max_log` lays out LLRs."""
    return max_log(points, 1, qam) < 0
