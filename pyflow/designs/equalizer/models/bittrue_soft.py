"""The slicer, the error variances and the demapper in exact integers, laid out as in bittrue.py.

A spread is an error variance over the noise's, in the MIU's scaled system.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from pyflow.design import Format
from pyflow.design.integers import (
    Integers,
    exact,
    floor_scaled,
    round_scaled,
    saturate,
    times,
)
from pyflow.mimo.qam import MOST_BITS

from ..formats import LOG, Numerics, is_off
from .logarithms import antilog, log2_of, split_antilog
from .reciprocal import reciprocal

STEEPEST = 4  # log2 of the slicer's largest slope

_RAMP, _DOUBT_FRAC = Format(6, 4), 7
_WEIGHT_FRAC = 6
_SHARE_FRAC, _LEAST_SHARE_LOG2 = 14, -5


def limit(value: Integers, word: Format) -> Integers:
    """Saturate where that is part of the algorithm, so that it is not counted."""
    return np.clip(value, -word.largest - 1, word.largest)


def sum_spread(
    numbers: Numerics, inverse: Integers, weights: Integers, log_left: Integers
) -> Integers:
    """Return log2(1/d_i + Σ_j |weight_j|² · left_j), where `log_left` is (blocks, j, symbols)."""
    words = numbers.words
    coarse = round_scaled(weights, _WEIGHT_FRAC - words.multiplier.frac)
    log_weights = log2_of((coarse * coarse).sum(axis=0), 2 * _WEIGHT_FRAC)
    passed = antilog(log_weights + log_left, words.spread.frac, numbers.most_spread_octave)
    own = floor_scaled(inverse, words.spread.frac - words.inverse.frac)
    return log2_of(own + passed.sum(axis=1), words.spread.frac)


def soft_decision(
    numbers: Numerics,
    scaled: Integers,
    log_spread: Integers,
    code: NDArray[np.int64],
    shift: NDArray[np.int64],
    log_noise: Integers,
) -> tuple[Integers, Integers]:
    """Return one user's soft decisions on the scale of `scaled`, and log2 of their spreads."""
    words, one = numbers.words, 1 << _RAMP.frac
    x0 = limit(round_scaled(scaled, shift + words.x.frac - words.z.frac), words.x)
    log_variance = log_spread + log_noise
    octave = (log_variance >> LOG.frac).astype(np.int64)

    frac = _RAMP.frac + STEEPEST + 1
    product = x0 * by_order(numbers.per_spacing, code)
    spacings = floor_scaled(product, frac - words.x.frac - words.per_spacing.frac)
    outermost = exact((1 << code) - 1)
    threshold = np.clip(round_scaled(spacings, -frac), -outermost, outermost)
    steepness = np.clip(-octave, 0, STEEPEST)
    ramp = round_scaled(spacings - (threshold << frac), steepness + 1 + _RAMP.frac - frac)
    ramp = limit(ramp, _RAMP)

    symbol = (2 * one * threshold + np.clip(ramp, -one, one)) * by_order(numbers.unit, code)
    kept = round_scaled(symbol, words.z.frac - _RAMP.frac - words.unit.frac - shift)
    doubt = np.maximum(8 * one - 5 * np.abs(ramp), 0).sum(axis=0)
    passed_through = np.minimum(log_variance, exact((2 * code + 1) << LOG.frac))
    log_left = np.where(octave > 0, passed_through, log2_of(doubt, _DOUBT_FRAC)) - log_noise
    certain = ((octave <= 0) & (doubt == 0)) | is_off(code)
    return limit(kept, words.z), np.where(certain, -LOG.largest - 1, log_left)


def inverse_diagonal(
    numbers: Numerics, inverse: Integers, weights: Integers, counts: Counter[str]
) -> tuple[Integers, Integers]:
    """Return log2 of the diagonal of G⁻¹ = R Rᴴ, and the weights that R was made from.

    Those are `weights`, which is Lᴴ, in the root word, with d^−½ on the diagonal.
    """
    word, users = numbers.words.root, inverse.shape[-1]
    weights = round_scaled(weights, word.frac - numbers.words.multiplier.frac)
    half_log = round_scaled(log2_of(inverse, numbers.words.inverse.frac), -1)
    user = np.arange(users)
    weights[0][:, user, user] = antilog(half_log, word.frac, word.width - word.frac - 2)

    root = np.zeros_like(weights)
    for i in reversed(range(users)):
        removed = times(weights[:, :, i, i + 1 :, None], root[:, :, i + 1 :]).sum(axis=2)
        root[:, :, i] = saturate(round_scaled(-removed, -word.frac), word, "root", counts)
        root[0, :, i, i] = weights[0, :, i, i]
    return log2_of((root * root).sum(axis=(0, 3)), 2 * word.frac), weights


def remove_bias(gain: Integers, log_error: Integers) -> tuple[Integers, Integers]:
    """Return gain / (1 − e) and log2(1 − e), for MMSE's error power e."""
    left = (1 << _SHARE_FRAC) - antilog(log_error, _SHARE_FRAC, 0)
    share = np.maximum(left, 1 << (_SHARE_FRAC + _LEAST_SHARE_LOG2))
    mantissa, log2 = reciprocal(share, _SHARE_FRAC)
    return round_scaled(gain * mantissa, -log2), log2_of(share, _SHARE_FRAC)


def demap(
    numbers: Numerics, x0: Integers, gain: Integers, log_variance: Integers, half_side: Integers
) -> Integers:
    """Return the LLRs, (blocks, U, symbols, 10). A `half_side` of 0 gives zeros."""
    words = numbers.words
    word, frac = words.llr, words.position.frac
    folded = limit(
        round_scaled(x0 * gain, 1 + frac - words.x.frac - words.gain.frac), words.position
    )
    mantissa, exponent = split_antilog(
        (2 << LOG.frac) - log_variance, -word.frac - 13, word.width - word.frac - 1 + frac
    )
    llr = np.zeros((*x0.shape[1:], MOST_BITS), object)
    for k in range(MOST_BITS // 2):
        half, distance = half_side >> k, np.abs(folded)
        spacings = np.minimum(distance >> (frac + 1), half - 1)
        metric = (spacings + 1) * (distance - (spacings << frac))
        size = limit(round_scaled(metric * mantissa, exponent + word.frac - frac), word)
        llr[..., 2 * k], llr[..., 2 * k + 1] = np.where(folded < 0, -size, size)
        folded = (half << frac) - distance
    return llr


def by_order(constants: tuple[int, ...], code: NDArray[np.int64]) -> Integers:
    """Look up each user's constant. One who is off takes the last, as in config.hpp."""
    return exact(constants)[np.minimum(code, len(constants) - 1)]
