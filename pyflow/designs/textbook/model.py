"""Algorithm 1 with the bits of `kernels/textbook.cpp`.

Values are doubles. These hold every sum of products exactly, for words of up to 22 bits. So the
model rounds where the C++ does: wherever a value is stored in a word.
"""

from typing import NamedTuple

import numpy as np

from pyflow.design import Format
from pyflow.mimo import qam

# By a user's bits on each rail: the amplitude of level 1, and one over the levels' distance.
UNITS = qam.half_spacing([qam.OFF, *qam.ORDERS])
PER_SPACINGS = np.append(0, 0.5 / UNITS[1:])


class Word(NamedTuple):
    """An `ap_fixed<width, whole, AP_RND, AP_SAT>`. Calling it stores values in it."""

    width: int
    whole: int

    @property
    def format(self) -> Format:
        return Format(self.width, frac=self.width - self.whole)

    @property
    def lsb(self) -> float:
        return 2.0 ** (self.whole - self.width)

    def __call__(self, values: np.ndarray | float) -> np.ndarray:
        if np.iscomplexobj(values):
            return self(np.real(values)) + 1j * self(np.imag(values))
        most = self.format.largest
        return np.clip(np.floor(values / self.lsb + 0.5), -most - 1, most) * self.lsb


class Words(NamedTuple):
    sample: Word  # H and y
    gram: Word  # G and z, and what elimination makes of them
    factor: Word  # L
    inverse: Word  # 1/d and 1/diag(A)
    symbol: Word  # x0, the decision and x
    term: Word  # σ², W, D, r, p and α
    scale: Word  # one over the distance between two levels

    @classmethod
    def of(cls, U: int, bits: int) -> "Words":
        """Return the words for blocks with a mean G_ii of 1, in which no G_ii exceeds U."""
        return cls(
            sample=Word(bits, 4),
            gram=Word(bits, (U - 1).bit_length() + 2),
            factor=Word(bits, 6),
            inverse=Word(bits + 6, 10),
            symbol=Word(bits, 2),
            term=Word(bits, 4),
            scale=Word(bits, 5),
        )


def reciprocal(words: Words, values: np.ndarray) -> np.ndarray:
    lsb = words.inverse.lsb
    return 1 // (np.maximum(values, 1 / 256) * lsb) * lsb


def pcu(words: Words, H: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Line 1. H is (blocks, N_beam, U), and y is (blocks, N_beam, symbols)."""
    return words.gram(H.conj().mT @ H), words.gram(H.conj().mT @ y)


def miu(words: Words, G: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Line 2. Each array starts at zero, so a whole row's product has only the known terms."""
    U = G.shape[-1]
    L, V, inverse_d = np.zeros_like(G), np.zeros_like(G), np.zeros((len(G), U, 1))
    for j in range(U):  # the C++ goes row by row, which gives the same values
        V[:, j:, j] = words.gram(G[:, j:, j] - np.vecdot(L[:, [j]], V[:, j:]))
        inverse_d[:, j, 0] = reciprocal(words, V[:, j, j].real)
        L[:, j + 1 :, j] = words.factor(inverse_d[:, j] * V[:, j + 1 :, j])

    w, x = np.zeros_like(z), np.zeros_like(z)
    for i in range(U):
        w[:, [i]] = words.gram(z[:, [i]] - L[:, [i]] @ w)
    for i in reversed(range(U)):
        known = L[:, :, [i]].conj().mT @ x
        x[:, [i]] = words.symbol(inverse_d[:, [i]] * w[:, [i]] - known)
    return x


def decide(words: Words, x: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return the nearest constellation points. `order` is each user's bits on a rail."""
    order = order[..., None]
    half = 2**order // 2
    cell = np.floor(np.stack([x.real, x.imag]) * words.scale(PER_SPACINGS[order]))
    re, im = words.symbol((2 * np.clip(cell, -half, half - 1) + 1) * words.symbol(UNITS[order]))
    return re + 1j * im


def exact_step(words: Words, G: np.ndarray, r: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Return α* of Proposition 2 for each vector, rounded down, and at most 4."""
    q = words.term(np.tril(G, -1) @ p)
    rp = (r.conj() * p).real.sum(axis=-2, keepdims=True)
    pq = (p.conj() * q).real.sum(axis=-2, keepdims=True)
    divisor, lsb = rp + 2 * pq, words.term.lsb
    fits = rp < 4 * divisor
    return np.where(fits, rp // (np.where(fits, divisor, 1) * lsb) * lsb, 4)


def vspu(
    words: Words,
    G: np.ndarray,
    x0: np.ndarray,
    noise_var: np.ndarray,
    order: np.ndarray,
    delta_w: float,
    alpha: float | None,
) -> np.ndarray:
    """Lines 3 to 7. An `alpha` of None takes the exact step."""
    G_ii = np.diagonal(G, axis1=-2, axis2=-1).real[..., None]
    decision = decide(words, x0, order)
    W = words.term((decision.conj() * decision).real + words.term(delta_w))
    D = words.term(W + noise_var[:, None, None])
    r = words.term(W * decision - D * x0)
    p = words.term(reciprocal(words, G_ii + D) * r)
    step = exact_step(words, G, r, p) if alpha is None else words.term(alpha)
    return words.symbol(x0 + step * p)
