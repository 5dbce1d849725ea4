"""Comb Zadoff-Chu pilots, and the channel estimate made from them."""

import numpy as np

from pyflow.mimo.floating import Complex


def zadoff_chu(length: int) -> Complex:
    """Return the sequence of root 1, whose modulus is constant in time and in frequency."""
    n = np.arange(length)
    return np.exp(-1j * np.pi * n * (n + length % 2) / length)


def pilot_grid(tones: int, U: int, comb: int) -> Complex:
    """Return the pilot symbols, (tones, U, ⌈U / comb⌉). No two users share a tone of a symbol.

    Users take the symbols in turn, which spreads the strong ones over them. The amplitude gives
    a user the mean power that its data has.
    """
    symbols = -(-U // comb)
    grid = np.zeros((tones, U, symbols), dtype=np.complex128)
    for user in range(U):
        own = grid[user // symbols :: comb, user, user % symbols]
        own[:] = np.sqrt(comb * symbols) * zadoff_chu(own.size)
    return grid


def estimate_channel(received: Complex, grid: Complex) -> Complex:
    """Least squares on each user's tones, then PCHIP over all tones, for each beam and rail.

    `received` is (tones, N_beam, pilot symbols) and the estimate is (tones, N_beam, U).
    Beyond a user's outermost pilots, the end pieces extrapolate.
    """
    from scipy.interpolate import pchip_interpolate  # slow to import

    tones, U, _ = grid.shape
    users = []
    for user in range(U):
        own, symbol = np.nonzero(grid[:, user])
        least_squares = received[own, :, symbol] / grid[own, user, symbol][:, None]
        rails = pchip_interpolate(own, least_squares.view(np.float64), np.arange(tones))
        users.append(np.ascontiguousarray(rails).view(np.complex128))
    return np.stack(users, axis=-1)
