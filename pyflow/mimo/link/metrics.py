"""Error rates and information rates of one drop's estimates."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyflow.mimo.floating import Complex, Reals
from pyflow.mimo.qam import OFF, bits_of, bits_per_symbol, decide, half_spacing

# The demapper's variance is searched between these multiples of the measured error power.
_VARIANCE_RANGE = (1 / 16, 64)
_SEARCH_STEPS = 10
_LEAST_EXPONENT = -80  # keeps every term a normal single-precision number


class Score(NamedTuple):
    symbols: int
    bits: int
    symbol_errors: int
    bit_errors: int
    changed: int  # decisions that differ from those of zero forcing on the same input
    evm_db: float  # this and the next two are means over the users
    se: float
    gmi: float
    llr_gmi: float = math.nan  # this and the rest need soft bits
    block_errors: int = 0
    code_blocks: int = 0


def score(estimate: Complex, zf: Complex, sent: Complex, qam: NDArray[np.int64]) -> Score:
    """Score the users who are on. The arrays are (blocks, U, symbols), and `qam` is (U,)."""
    on = qam != OFF
    estimate, zf, sent, qam = estimate[:, on], zf[:, on], sent[:, on], qam[on]
    decided = decide(estimate, qam)
    wrong_bits = np.bitwise_count(_labels(decided, qam) ^ _labels(sent, qam)).sum(axis=0)
    error_power = np.maximum(np.mean(np.abs(estimate - sent) ** 2, axis=(0, 2)), 1e-30)
    per_symbol = np.log2(qam)
    return Score(
        symbols=sent.size,
        bits=int(per_symbol.sum()) * sent.size // qam.size,
        symbol_errors=int(np.count_nonzero(wrong_bits)),
        bit_errors=int(wrong_bits.sum()),
        changed=int(np.count_nonzero(decided != decide(zf, qam))),
        evm_db=float(np.mean(10 * np.log10(error_power))),
        se=float(np.mean(np.minimum(per_symbol, np.log2(1 + 1 / error_power)))),
        gmi=float(np.mean(gmi(estimate, sent, qam, error_power))),
    )


def llr_gmi(llr: Reals, sent: Complex, qam: NDArray[np.int64]) -> Reals:
    """Return each user's BICM rate in bits from LLRs as they are, (blocks, U, symbols, 10)."""
    agreement = np.where(bits_of(sent, qam), -llr, llr)
    carried = np.arange(llr.shape[-1]) < bits_per_symbol(qam)[:, None, None]
    rates = carried * (1 - np.logaddexp(0, -agreement) / math.log(2))
    return np.asarray(np.maximum(rates.sum(axis=-1).mean(axis=(0, 2)), 0))


def gmi(estimate: Complex, sent: Complex, qam: NDArray[np.int64], error_power: Reals) -> Reals:
    """Return each user's BICM rate in bits: Gray labels, and the best Gaussian metric."""
    rates = np.empty(qam.size)
    for order in np.unique(qam):
        users = qam == order
        rate_at = _rate_by_variance(estimate[:, users], sent[:, users], int(order))
        low, high = (np.log(bound * error_power[users]) for bound in _VARIANCE_RANGE)
        rates[users] = _peak(rate_at, low, high)
    return np.maximum(rates, 0)  # an infinite variance gives 0


def _rate_by_variance(estimate: Complex, sent: Complex, order: int) -> Callable[[Reals], Reals]:
    """Return the rate of users of one order, as a function of each one's log metric variance."""
    count = math.isqrt(order)
    width, index = count.bit_length() - 1, np.arange(count)
    levels = (half_spacing(order) * (2 * index + 1 - count)).astype(np.float32)
    users = estimate.shape[1]

    def by_user(rails: NDArray[np.generic]) -> NDArray[np.generic]:
        return np.moveaxis(rails, 2, 0).reshape(users, 1, -1)

    rails = by_user(np.stack([estimate.real, estimate.imag])).astype(np.float32)
    distance = (rails - levels[:, None]) ** 2  # (users, levels, samples)
    distance -= distance.min(axis=1, keepdims=True)
    shifts = np.arange(width)[:, None]
    ones = (_gray(index) >> shifts) & 1
    members = np.concatenate([ones, 1 - ones]).astype(np.float32)
    labels = by_user(_labels(sent, np.full(users, order))).astype(np.int64)
    sent_one = ((labels >> shifts) & 1).astype(np.float32)
    sent_zero = 1 - sent_one

    def rate_at(log_variance: Reals) -> Reals:
        metric = distance * -np.exp(-log_variance).astype(np.float32)[:, None, None]
        np.exp(np.maximum(metric, _LEAST_EXPONENT, out=metric), out=metric)
        if_one, if_zero = np.split(members @ metric, 2, axis=1)
        doubt = np.log2((if_one + if_zero) / (sent_one * if_one + sent_zero * if_zero))
        return 2 * width * (1 - doubt.mean(axis=(1, 2), dtype=np.float64))

    return rate_at


def _peak(function: Callable[[Reals], Reals], low: Reals, high: Reals) -> Reals:
    """Find the maximum by golden-section search, on many intervals at once."""
    best = low + (high - low) * (math.sqrt(5) - 1) / 2
    height = function(best)
    for _ in range(_SEARCH_STEPS):
        probe = low + high - best
        probed = function(probe)
        best, worse = np.where(probed > height, [probe, best], [best, probe])
        height = np.maximum(height, probed)
        low, high = np.where(worse < best, [worse, high], [low, worse])
    return height


def _labels(points: Complex, qam: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the Gray label of each rail of constellation points: (2, blocks, U, symbols)."""
    level = np.stack([points.real, points.imag]) / half_spacing(qam)[:, None]
    return _gray(np.rint((level + np.sqrt(qam)[:, None] - 1) / 2).astype(np.int64))


def _gray(index: NDArray[np.int64]) -> NDArray[np.int64]:
    return index ^ (index >> 1)
