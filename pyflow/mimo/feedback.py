"""Soft decision feedback in floating point, with the slicer of the equalizer's slicer.hpp."""

import numpy as np
from numpy.typing import NDArray

from pyflow.mimo.floating import Complex, Inputs, Reals, adjoint, diagonal, normal_equations
from pyflow.mimo.qam import half_spacing, in_levels

STEEPEST = 4  # log2 of the slicer's largest slope


def soft_feedback(given: Inputs) -> tuple[Complex, Reals]:
    """Return each symbol's estimate and its error variance, both (blocks, U, symbols).

    With G = L D Lᴴ and L w = z, from the strongest user to the weakest:

        x_i = w_i / d_i − Σ_j conj(L_ji) m_j        v_i = σ² / d_i + Σ_j |L_ji|² r_j

    m_j is the soft decision on user j, and r_j the variance that it leaves. G has full rank.
    """
    order = given.weakest_first()
    given = given.reordered(order)
    G, z = normal_equations(given)
    root = np.asarray(np.linalg.cholesky(G), np.complex128)
    root_d = diagonal(root)[..., None]
    weights = adjoint(root) / root_d
    x = np.linalg.solve(root, z) / root_d
    variance = np.broadcast_to(given.noise_var[:, None, None] / root_d**2, x.shape).copy()
    mean, left = np.zeros_like(x), np.zeros_like(variance)
    for user in reversed(range(G.shape[-1])):
        row = np.s_[:, user : user + 1]
        x[row] -= weights[row] @ mean
        variance[row] += np.abs(weights[row]) ** 2 @ left
        mean[row], left[row] = soft_slice(x[row], variance[row], given.qam[row])
    restored = np.s_[np.arange(len(order))[:, None], np.argsort(order, axis=-1)]
    return x[restored], variance[restored]


def soft_slice(x: Complex, variance: Reals, qam: NDArray[np.int64]) -> tuple[Complex, Reals]:
    """Return a piecewise-linear posterior mean of each symbol, and the variance that is left."""
    unit, side = half_spacing(qam)[..., None], np.sqrt(qam)[..., None]
    rails = in_levels(x, qam)
    noise = np.maximum(variance / np.where(unit > 0, unit, 1) ** 2, 1e-30)
    threshold = np.clip(2 * np.floor(rails / 2 + 0.5), 2 - side, side - 2)
    ramp = (rails - threshold) * 2 ** np.clip(-np.floor(np.log2(noise)), 0, STEEPEST)
    re, im = unit * (threshold + np.clip(ramp, -1, 1))
    doubt = np.maximum(1 - 5 / 8 * np.abs(ramp), 0).sum(axis=0)
    return re + 1j * im, unit**2 * np.where(noise >= 2, np.minimum(noise, side**2 / 2), doubt)
