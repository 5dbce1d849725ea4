"""The paper's Section III as functions.

`H`, `y`, `noise_var`, `qam` and `delta_w` are those of `pyflow.equalize`. Leading axes are batches.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyflow import InputError
from pyflow.equalizer import Equalizer
from pyflow.mimo.floating import (
    Complex,
    Estimates,
    Reals,
    adjoint,
    at_level,
    check_inputs,
    diagonal,
    finite,
    inner,
    surrogate,
)

__all__ = [
    "Descent",
    "Guarantee",
    "Minimax",
    "coherence",
    "descends",
    "guarantee",
    "jacobi_identity",
    "jacobi_normalised",
    "kernel_descent",
    "measure_descent",
    "minimax_step",
    "optimal_step",
    "step_loss",
    "unpreconditioned_minimax",
    "worst_loss",
]


class Minimax(NamedTuple):
    alpha: Reals
    loss: Reals  # the largest η at that step


class Guarantee(NamedTuple):
    """What holds for every residual, whatever the users' powers and the loading."""

    lowest_step: Reals  # α* is at least this
    highest_step: Reals  # and at most this; infinite from ε = 1 on
    loss: Reals  # η is at most this
    descends: NDArray[np.bool_]  # false means unproven, not that the step climbs


class Descent(NamedTuple):
    """Whether the step descended on each vector.

    Each array is (..., symbols). A step that was rounded to nothing counts in neither.
    """

    direction: NDArray[np.bool_]  # Re(r_trueᴴ (x − x0)) > 0, the condition of Remark 1
    step: NDArray[np.bool_]  # J(x) < J(x0), which also needs the step to be short enough


def optimal_step(
    H: ArrayLike,
    y: ArrayLike,
    noise_var: ArrayLike,
    qam: ArrayLike,
    delta_w: float = 0.01,
    *,
    jacobi: bool = True,
) -> Reals:
    """Proposition 2: α* = rᴴp / pᴴAp for each received vector, (..., symbols).

    The direction p is M⁻¹r, or plain CG's r without `jacobi`. α* is NaN where r is zero.
    """
    problem = surrogate(H, y, noise_var, qam, delta_w)
    return problem.line_search(problem.r / problem.M if jacobi else problem.r)


def step_loss(alpha: ArrayLike, optimal: ArrayLike) -> Reals:
    """Proposition 2: η = (α/α* − 1)², the share of the possible descent that α gives up."""
    return (np.asarray(alpha, dtype=float) / np.asarray(optimal) - 1) ** 2


def descends(alpha: ArrayLike, optimal: ArrayLike) -> NDArray[np.bool_]:
    """Proposition 2: the step lowers J if and only if 0 < α < 2α*."""
    return (np.asarray(alpha) > 0) & (np.asarray(alpha) < 2 * np.asarray(optimal))


def worst_loss(alpha: ArrayLike, low: ArrayLike, high: ArrayLike) -> Reals:
    """Return the largest η of a fixed step while α* stays in [low, high]."""
    low, high = _interval(low, high)
    return np.maximum(step_loss(alpha, low), step_loss(alpha, high))


def minimax_step(low: ArrayLike, high: ArrayLike) -> Minimax:
    """Proposition 4: the fixed step with the least worst loss for α* in [low, high]."""
    low, high = _interval(low, high)
    return Minimax(2 * low * high / (low + high), ((high - low) / (high + low)) ** 2)


def unpreconditioned_minimax(weakest: ArrayLike, strongest: ArrayLike) -> Minimax:
    """Proposition 3: the best fixed step of plain CG when A is the diagonal of users' powers."""
    weakest, strongest = _interval(weakest, strongest)
    return minimax_step(1 / strongest, 1 / weakest)


def jacobi_normalised(A: ArrayLike) -> Complex:
    """Ã = M^(−1/2) A M^(−1/2) with M = diag(A), for Hermitian A of shape (..., U, U)."""
    A = finite("A", A, np.complex128)
    if A.ndim < 2 or A.shape[-1] != A.shape[-2] or (diagonal(A) <= 0).any():
        raise InputError("A must be (..., U, U) with a positive diagonal")
    return _scaled(A, diagonal(A) ** -0.5)


def jacobi_identity(H: ArrayLike, loading: ArrayLike) -> Complex:
    """Theorem 1: Ã for A = HᴴH + diag(loading), written as I + Γ^(1/2) (T − I) Γ^(1/2).

    T is the Gram matrix of H's unit columns, γ_i = G_ii / (G_ii + d_i), and `loading` is (..., U).
    """
    G, loading = _gram(H), finite("loading", loading, np.float64)
    if (loading < 0).any() or loading.shape[-1:] not in ((), (1,), G.shape[-1:]):
        raise InputError(f"loading must be a number or (..., {G.shape[-1]}), and not negative")
    identity = np.eye(G.shape[-1])
    gamma = diagonal(G) / (diagonal(G) + loading)
    return identity + _scaled(jacobi_normalised(G) - identity, np.sqrt(gamma))


def coherence(H: ArrayLike) -> Reals:
    """ε = ‖T − I‖₂ for each block: how far the users' directions are from orthogonal."""
    return np.abs(np.linalg.eigvalsh(jacobi_normalised(_gram(H))) - 1).max(axis=-1)


def guarantee(epsilon: ArrayLike, alpha: float = 1.075) -> Guarantee:
    """Corollary 1, from the coherence ε.

    The paper states it for ε < 1. Past that, Ã's eigenvalues still lie in (0, 1 + ε], which
    keeps the lower bound on α* and the descent condition 0 < α < 2 / (1 + ε).
    """
    epsilon = finite("epsilon", epsilon, np.float64)
    if (epsilon < 0).any():
        raise InputError("epsilon must not be negative")
    with np.errstate(divide="ignore"):
        low, high = 1 / (1 + epsilon), 1 / np.maximum(1 - epsilon, 0)
    loss = np.maximum(step_loss(alpha, low), step_loss(alpha, high))
    return Guarantee(low, high, loss, descends(alpha, low))


def measure_descent(
    H: ArrayLike,
    y: ArrayLike,
    noise_var: ArrayLike,
    qam: ArrayLike,
    estimates: Estimates,
    delta_w: float = 0.01,
) -> Descent:
    """Remark 1: does the step from an inexact `estimates.x0` to `estimates.x` go downhill?

    The true residual keeps the error z − G x0 of the solve, which hardware leaves out.
    """
    exact = surrogate(H, y, noise_var, qam, delta_w)
    if estimates.x0.shape != exact.x0.shape:
        raise InputError(f"the estimates must be {exact.x0.shape}, not {estimates.x0.shape}")
    W = np.abs(estimates.decision) ** 2 + delta_w
    seen = replace(
        exact, x0=estimates.x0, decision=estimates.decision, W=W, D=exact.D - exact.W + W
    )
    step = estimates.x - estimates.x0
    slope = inner(seen.z - seen.G @ seen.x0 + seen.r, step)
    return Descent(slope > 0, 2 * slope > inner(step, seen.apply(step)))


def kernel_descent(
    H: ArrayLike, y: ArrayLike, noise_var: ArrayLike, qam: ArrayLike, **design: Any
) -> Descent:
    """Apply `measure_descent` to the compiled kernels, at the level that they scale each block to.

    `design` holds design keys such as `bits`; the sizes come from the arrays.
    """
    given = at_level(check_inputs(H, y, noise_var, qam))
    (N_beam, U), symbols = given.H.shape[-2:], given.y.shape[-1]
    equalizer = Equalizer(**{"U": U, "N_beam": N_beam, "symbols": symbols} | design)
    return measure_descent(*given, equalizer(*given), equalizer.design.delta_w)


def _interval(low: ArrayLike, high: ArrayLike) -> tuple[Reals, Reals]:
    low, high = finite("the lower end", low, np.float64), finite("the upper end", high, np.float64)
    if not ((low > 0) & (low <= high)).all():
        raise InputError(f"the interval must have 0 < lower end ≤ upper end, not [{low}, {high}]")
    return low, high


def _gram(H: ArrayLike) -> Complex:
    H = finite("H", H, np.complex128)
    if H.ndim < 2 or H.size == 0 or not H.any(axis=-2).all():
        raise InputError("H must be (..., N_beam, U), with no column of zeros")
    return adjoint(H) @ H


def _scaled(matrix: Complex, factors: Reals) -> Complex:
    return factors[..., :, None] * matrix * factors[..., None, :]
