"""Which user sends which constellation, and what it sends."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pyflow.mimo.floating import Complex
from pyflow.mimo.qam import half_spacing


def assign_orders(shares: Mapping[int, float], U: int) -> NDArray[np.int64]:
    """Return each user's order. The weakest user, who comes first, gets the lowest."""
    orders = np.array(sorted(shares))
    edges = np.cumsum([shares[order] for order in orders])
    return orders[np.searchsorted(edges / edges[-1], (np.arange(U) + 0.5) / U)]


def draw_symbols(qam: NDArray[np.int64], symbols: int, rng: np.random.Generator) -> Complex:
    """Draw uniform unit-energy symbols, (..., U, symbols) for `qam` of shape (..., U)."""
    levels = np.sqrt(np.maximum(qam, 1)).astype(np.int64)[..., None]
    real, imaginary = 2 * rng.integers(levels, size=(2, *qam.shape, symbols)) + 1 - levels
    return half_spacing(qam)[..., None] * (real + 1j * imaginary)
