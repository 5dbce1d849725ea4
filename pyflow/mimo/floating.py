"""Algorithm 1 of the paper in floating point, and the check of its inputs."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyflow import InputError
from pyflow.mimo.qam import OFF, ORDERS, decide

Complex = NDArray[np.complex128]
Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Estimates:
    """The outputs of a detector. Each array is (..., U, symbols)."""

    x: Complex  # after the correction
    x0: Complex  # zero forcing
    decision: Complex  # the constellation point nearest to x0


class Inputs(NamedTuple):
    """Checked inputs, broadcast to one batch shape. They may be read-only views."""

    H: Complex  # (..., N_beam, U)
    y: Complex  # (..., N_beam, symbols)
    noise_var: Reals  # (...)
    qam: NDArray[np.int64]  # (..., U)

    def blocks(self, chosen: NDArray[np.bool_] | slice) -> "Inputs":
        """Return the chosen blocks."""
        return Inputs(self.H[chosen], self.y[chosen], self.noise_var[chosen], self.qam[chosen])

    def weakest_first(self) -> NDArray[np.int64]:
        """Return each block's users from the weakest to the strongest, as (..., U) indices."""
        gains = (self.H.real**2 + self.H.imag**2).sum(axis=-2)
        return np.argsort(np.where(self.qam == OFF, 0, gains), axis=-1, kind="stable")

    def reordered(self, order: NDArray[np.int64]) -> "Inputs":
        """Return the same blocks with their users in `order`."""
        H = np.take_along_axis(self.H, order[..., None, :], axis=-1)
        return self._replace(H=H, qam=np.take_along_axis(self.qam, order, axis=-1))


@dataclass(frozen=True)
class Surrogate:
    """The quadratic that the step descends: A = G + diag(D) and b = z + W·decision.

    G is (..., U, U). The other arrays are (..., U, symbols), a column for each received vector.
    """

    G: Complex
    z: Complex
    x0: Complex
    decision: Complex
    W: Reals
    D: Reals

    @property
    def M(self) -> Reals:
        """The Jacobi preconditioner, diag(A)."""
        return diagonal(self.G)[..., None] + self.D

    @property
    def r(self) -> Complex:
        """The residual b − A x0, in which G x0 has cancelled z."""
        return self.W * self.decision - self.D * self.x0

    def matrix(self, symbol: int) -> Complex:
        """Return the A of one received vector, (..., U, U)."""
        return self.G + self.D[..., symbol, None] * np.eye(self.G.shape[-1])

    def stepped(self, alpha: float) -> Complex:
        """Lines 5 to 7 of Algorithm 1."""
        return self.x0 + alpha * self.r / self.M

    def apply(self, v: Complex) -> Complex:
        """Return A v, each column with its own A."""
        return self.G @ v + self.D * v

    def line_search(self, p: Complex) -> Reals:
        """Return each symbol's step along p that lowers the surrogate most; NaN for a zero p."""
        with np.errstate(invalid="ignore"):
            return inner(self.r, p) / inner(p, self.apply(p))


def equalize(
    H: ArrayLike,
    y: ArrayLike,
    noise_var: ArrayLike,
    qam: ArrayLike,
    alpha: float = 1.075,
    delta_w: float = 0.01,
) -> Estimates:
    """Zero forcing and one fixed Jacobi-preconditioned step, on the inputs as given.

        x0 = G⁻¹ Hᴴ y                  G = Hᴴ H
        x̄  = dec(x0)                   W = diag(|x̄|² + δ_w),  D = W + σ² I
        x  = x0 + α diag(G + D)⁻¹ (W x̄ − D x0)

    W does not scale with H, so the step is stronger the smaller G is.

    H is (..., N_beam, U), y is (..., N_beam, symbols), noise_var is a number or (...), and qam,
    the order of each user's unit-energy constellation, is a number or (..., U). The leading axes
    broadcast. A qam of 0 is a user who is off: its column of H is ignored, and it gets zeros.
    Raises InputError for bad input, a rank-deficient H included.
    """
    if not (isinstance(alpha, Real) and 0 <= alpha < math.inf):
        raise InputError(f"alpha must be a finite number, at least 0, not {alpha!r}")
    problem = surrogate(H, y, noise_var, qam, delta_w)
    return Estimates(problem.stepped(alpha), problem.x0, problem.decision)


def surrogate(
    H: ArrayLike, y: ArrayLike, noise_var: ArrayLike, qam: ArrayLike, delta_w: float = 0.01
) -> Surrogate:
    """Lines 1 to 4 of Algorithm 1. The arguments are those of `equalize`."""
    if not (isinstance(delta_w, Real) and 0 < delta_w < math.inf):
        raise InputError(f"delta_w must be a finite number above 0, not {delta_w!r}")
    given = check_inputs(H, y, noise_var, qam)
    with np.errstate(over="ignore", invalid="ignore"):
        G, z = normal_equations(given)
    if not (np.isfinite(G).all() and np.isfinite(z).all()):
        raise InputError("H or y is so large that their products overflow: scale them down")
    if not (sound := full_rank(G)).all():
        where = f" in block {first_index(~sound)}" if sound.ndim else ""
        raise InputError(f"H is rank-deficient{where}, so zero forcing has no solution")
    x0 = np.linalg.solve(G, z)
    decision = decide(x0, given.qam)
    W = np.abs(decision) ** 2 + delta_w
    return Surrogate(G, z, x0, decision, W, W + given.noise_var[..., None, None])


def heard(given: Inputs) -> Complex:
    """Return H with zeros in the columns of the users who are off."""
    return given.H if given.qam.all() else given.H * (given.qam != OFF)[..., None, :]


def normal_equations(given: Inputs) -> tuple[Complex, Complex]:
    """Return G = Hᴴ H and z = Hᴴ y. A user who is off has G_ii = 1, and zeros elsewhere."""
    H = heard(given)
    off = (given.qam == OFF)[..., None] * np.eye(H.shape[-1])
    return adjoint(H) @ H + off, adjoint(H) @ given.y


def solvable(given: Inputs) -> NDArray[np.bool_]:
    """Say which blocks zero forcing can solve in double precision."""
    return full_rank(normal_equations(given)[0])


def linear(given: Inputs, *, loaded: bool) -> tuple[Complex, Reals]:
    """Return A⁻¹z, and σ² times the diagonal of A⁻¹ as (..., U, 1).

    A is G for zero forcing, or G + σ² I where `loaded`, for MMSE with its bias. Either way the
    second array is each user's error power.
    """
    G, z = normal_equations(given)
    noise_var = given.noise_var[..., None, None]
    inverse: NDArray[Any] = np.linalg.inv(G + loaded * noise_var * np.eye(G.shape[-1]))
    return inverse @ z, noise_var * diagonal(inverse)[..., None]


def check_inputs(H: ArrayLike, y: ArrayLike, noise_var: ArrayLike, qam: ArrayLike) -> Inputs:
    """Convert and broadcast the arguments of an equalizer, or say what is wrong with them."""
    H, y = finite("H", H, np.complex128), finite("y", y, np.complex128)
    noise_var, qam = finite("noise_var", noise_var, np.float64), check_orders(qam)
    if H.ndim < 2 or H.shape[-1] == 0:
        raise InputError(f"H must be (..., N_beam, U), but its shape is {H.shape}")
    N_beam, U = H.shape[-2:]
    if N_beam < U:
        raise InputError(
            f"H must be (..., N_beam, U) with N_beam ≥ U, but its shape is {H.shape}: "
            "is it transposed?"
        )
    if y.ndim < 2 or y.shape[-2] != N_beam:
        hint = "; for single vectors pass y[..., None]" if y.shape[-1:] == (N_beam,) else ""
        raise InputError(
            f"y must be (..., {N_beam}, symbols) to match H, but its shape is {y.shape}{hint}"
        )
    if qam.ndim and qam.shape[-1] not in (1, U):
        raise InputError(
            f"qam must hold one order or {U}, one a user, but its shape is {qam.shape}"
        )
    if (noise_var < 0).any():
        raise InputError(f"noise_var must not be negative, but it holds {noise_var.min():g}")
    try:
        batch = np.broadcast_shapes(H.shape[:-2], y.shape[:-2])
        noise_var, qam = np.broadcast_to(noise_var, batch), np.broadcast_to(qam, (*batch, U))
    except ValueError:
        raise InputError(
            f"the block axes do not match: H has {H.shape[:-2]}, y has {y.shape[:-2]}, "
            f"noise_var has {noise_var.shape} and qam has {qam.shape[:-1]}"
        ) from None
    H, y = (np.broadcast_to(array, batch + array.shape[-2:]) for array in (H, y))
    return Inputs(H, y, noise_var, qam)


def at_level(given: Inputs, level: float = 1) -> Inputs:
    """Scale each block so that the users who are on have a mean G_ii of `level`, as an AGC would.

    The columns of those who are off become zeros, and a block of zeros stays as it is.
    """
    given = given._replace(H=heard(given))
    rails = np.ascontiguousarray(given.H, np.complex128).view(np.float64)
    # Through the peak, so that squares neither overflow nor vanish at any scale.
    peak = np.maximum(rails.max(axis=(-2, -1)), -rails.min(axis=(-2, -1)))
    peak = np.where(peak > 0, peak, 1)
    relative = rails / peak[..., None, None]
    users_on = np.maximum(np.count_nonzero(given.qam, axis=-1), 1)
    mean = np.einsum("...ij,...ij->...", relative, relative) / users_on
    gain = np.sqrt(level / np.where(mean > 0, mean, level)) / peak
    each = gain[..., None, None]
    return Inputs(given.H * each, given.y * each, given.noise_var * gain * gain, given.qam)


def check_orders(qam: ArrayLike) -> NDArray[np.int64]:
    orders = finite("qam", qam, np.float64)
    if (unknown := orders[~np.isin(orders, (OFF, *ORDERS))]).size:
        known = ", ".join(map(str, ORDERS))
        raise InputError(f"qam holds {unknown[0]:g}, but the orders are {known}, or 0 for off")
    return orders.astype(np.int64)


def finite(name: str, value: ArrayLike, dtype: type[np.inexact[Any]]) -> NDArray[Any]:
    """Return `value` as an array of `dtype`, or say why it is not all finite numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} is not a rectangular array") from None
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must hold numbers, not {array.dtype.name} values")
    if (bad := ~np.isfinite(array)).any():
        where = f" at index {first_index(bad)}" if array.ndim else ""
        raise InputError(f"{name} holds NaN or infinity{where}")
    if array.dtype.kind == "c" and np.dtype(dtype).kind != "c":
        if array.imag.any():
            raise InputError(f"{name} must be real, but it has an imaginary part")
        array = array.real
    return array.astype(dtype, copy=False)


def full_rank(G: Complex) -> NDArray[np.bool_]:
    """Say which Gram matrices double precision can solve, whatever their users' powers."""
    norms = np.sqrt(diagonal(G))
    norms = np.where(norms > 0, norms, 1)
    smallest = np.linalg.eigvalsh(G / norms[..., :, None] / norms[..., None, :])[..., 0]
    return smallest > 16 * G.shape[-1] * np.finfo(np.float64).eps


def adjoint(matrix: Complex) -> Complex:
    return matrix.conj().swapaxes(-1, -2)


def inner(a: Complex, b: Complex) -> Reals:
    """Return Re(aᴴ b) of each column."""
    return np.sum(a.conj() * b, axis=-2).real


def diagonal(hermitian: Complex) -> Reals:
    return np.diagonal(hermitian, axis1=-2, axis2=-1).real


def first_index(mask: NDArray[np.bool_]) -> list[int]:
    return [int(index) for index in np.unravel_index(mask.argmax(), mask.shape)]
