"""The paper's floating-point baselines. Symbol estimates have the shape (blocks, U, symbols)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow.mimo.floating import (
    Complex,
    Inputs,
    Reals,
    Surrogate,
    diagonal,
    inner,
    normal_equations,
)
from pyflow.mimo.qam import OFF, half_spacing


def conjugate_gradient(problem: Surrogate, iterations: int, *, jacobi: bool) -> Complex:
    """CG on the surrogate from x0, with an exact line search at every step."""
    weight = 1 / problem.M if jacobi else 1
    x, r = problem.x0, problem.r
    p = weight * r
    for _ in range(iterations):
        Ap, before = problem.apply(p), inner(r, weight * r)
        step = _ratio(before, inner(p, Ap))[..., None, :]
        x, r = x + step * p, r - step * Ap
        p = weight * r + _ratio(inner(r, weight * r), before)[..., None, :] * p
    return x


def gauss_seidel(problem: Surrogate, sweeps: int) -> Complex:
    """Gauss-Seidel on the surrogate from x0, in the users' order."""
    r, M = problem.r, problem.M
    change = np.zeros_like(r)
    for _ in range(sweeps):
        for user in range(r.shape[-2]):
            row = np.s_[..., user : user + 1, :]
            left = r[row] - problem.G[row] @ change - problem.D[row] * change[row]
            change[row] += left / M[row]
    return problem.x0 + change


def exact_minimiser(problem: Surrogate) -> Complex:
    """Return A⁻¹b, with a new A for every received vector."""
    r = problem.r
    change = [
        np.linalg.solve(problem.matrix(symbol), r[..., symbol, None])
        for symbol in range(r.shape[-1])
    ]
    return problem.x0 + np.concatenate(change, axis=-1)


def pic_mmse(given: Inputs, passes: int) -> tuple[Complex, Reals]:
    """Unbiased MMSE, then `passes` rounds of soft parallel interference cancellation.

    A round turns the last estimates into each symbol's posterior mean and variance, subtracts
    the other users' means, and applies the MMSE filter for the variance that is left. Returns the
    estimates and their error variances.
    """
    G, z = normal_equations(given)
    x, error = _cancel(G, z, given.noise_var, np.zeros_like(z), np.ones((*z.shape[:-1], 1)))
    error = np.repeat(error, z.shape[-1], axis=-1)
    for _ in range(passes):
        mean, variance = _posterior(x, error, given.qam)
        for symbol in range(z.shape[-1]):
            one = np.s_[..., symbol : symbol + 1]
            x[one], error[one] = _cancel(G, z[one], given.noise_var, mean[one], variance[one])
    return x, error


def _cancel(
    G: Complex, z: Complex, noise_var: Reals, mean: Complex, variance: Reals
) -> tuple[Complex, Reals]:
    """Return unbiased estimates and their error variance. The prior `variance` is (..., U, 1)."""
    U = G.shape[-1]
    loaded = G * variance.swapaxes(-1, -2) + noise_var[..., None, None] * np.eye(U)
    solved: NDArray[Any] = np.linalg.solve(loaded, np.concatenate([G, z - G @ mean], axis=-1))
    gain = np.maximum(diagonal(solved[..., :U]), 1e-30)[..., None]  # 0 for a user never heard
    return mean + solved[..., U:] / gain, np.maximum(1 / gain - variance, 1e-30)


def _posterior(x: Complex, error: Reals, qam: NDArray[np.int64]) -> tuple[Complex, Reals]:
    """Return the mean and variance of a uniform QAM symbol seen as x in Gaussian noise."""
    mean, variance = np.zeros_like(x), np.zeros(x.shape)
    for order in np.unique(qam[qam != OFF]):
        users, top = qam == order, np.sqrt(order) - 1
        levels = half_spacing(order) * np.arange(-top, top + 1, 2)
        distance = (np.stack([x[users].real, x[users].imag])[..., None] - levels) ** 2
        distance -= distance.min(axis=-1, keepdims=True)
        weights = np.exp(-np.minimum(distance / error[users][..., None], 100))
        weights /= weights.sum(axis=-1, keepdims=True)
        rails = weights @ levels
        mean[users] = rails[0] + 1j * rails[1]
        variance[users] = np.maximum(weights @ levels**2 - rails**2, 0).sum(axis=0)
    return mean, variance


def _ratio(top: Reals, bottom: Reals) -> Reals:
    """Divide, with 0 where the iteration has already converged."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
