"""The equalizer in exact integers, from the equations. It knows nothing of lanes or schedules.

Arrays are (blocks, ...), or (2, blocks, ...) where they are complex.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyflow.design.integers import (
    Integers,
    conjugate,
    exact,
    floor_log2,
    floor_scaled,
    round_scaled,
    saturate,
    times,
)

from ..formats import LOG, Numerics, is_off, numerics
from ..parameters import Parameters, Traits
from . import bittrue_soft as soft
from .agc import Words
from .logarithms import log2_of
from .reciprocal import reciprocal


@dataclass(frozen=True)
class Precomputed:
    gram: Integers  # the exact [G z]
    shift: NDArray[np.int64]
    diag: Integers
    loading: Integers
    log_noise: Integers  # log2 of σ² as the slicer and the demapper see it
    system: Integers  # the upper triangle of [S G S, S z]


@dataclass(frozen=True)
class Solved:
    factor: Integers  # [V w]
    inverse: Integers
    small_pivot: NDArray[np.bool_]
    weights: Integers  # Lᴴ, without its diagonal
    solution: Integers
    log_spread: Integers  # of each symbol, under decision feedback


@dataclass(frozen=True)
class Corrected:
    x: Integers
    x0: Integers
    level: Integers


@dataclass(frozen=True)
class Demapped:
    weights: Integers  # what miu_variance is given
    log_spread: Integers  # of each user without feedback
    llr: Integers


@dataclass(frozen=True)
class Trace:
    pcu: Precomputed
    miu: Solved
    vspu: Corrected
    soft_bits: Demapped | None
    saturations: Counter[str]


def bit_true(design: Parameters, inputs: Words) -> Trace:
    numbers, counts, traits = numerics(design), Counter[str](), design.traits
    pcu = precompute(numbers, inputs, traits, counts)
    miu = solve(numbers, pcu, inputs.qam_code, traits, counts)
    x0, level = decide(numbers, pcu, miu.solution, inputs.qam_code, counts)
    x = correct(numbers, pcu, x0, level, inputs.qam_code, counts) if traits.corrects else x0
    soft_bits = None
    if design.llr_bits:
        soft_bits = demap(numbers, pcu, miu, x0, inputs.qam_code, traits, counts)
    return Trace(pcu, miu, Corrected(x, x0, level), soft_bits, +counts)


def precompute(
    numbers: Numerics, inputs: Words, traits: Traits, counts: Counter[str]
) -> Precomputed:
    words, users = numbers.words, inputs.qam_code.shape[-1]
    # Two 24-bit words and 1024 beams need 59 bits, so int64 is exact here.
    re, im = np.moveaxis(inputs.columns.astype(np.int64), -1, 0)
    h_re, h_im = re[..., :users].mT, im[..., :users].mT
    gram = exact([h_re @ re + h_im @ im, h_re @ im - h_im @ re])

    user, off, frac = np.arange(users), is_off(inputs.qam_code), words.loaded.frac
    h_exponent, y_exponent = inputs.exponents[:, :users], inputs.exponents[:, users:, None]
    energy = floor_scaled(gram[0][:, user, user], frac - 2 * words.h.frac - 2 * h_exponent)
    energy = np.where(off, 1 << frac, energy)
    noise = round_scaled(exact(inputs.noise)[:, None], frac - words.noise.frac)
    loaded = energy + noise if traits.loads_diagonal else energy
    shift = np.clip((frac - floor_log2(loaded)) // 2, numbers.least_shift, numbers.most_shift)

    heard = np.where(off[..., None], 0, gram)
    rows, columns = (shift - h_exponent)[:, :, None], (shift - h_exponent)[:, None, :]
    g = np.where(off[:, None, :], 0, np.triu(heard[..., :users], 1))
    g = round_scaled(g, rows + columns + words.g.frac - 2 * words.h.frac)
    g[0][:, user, user] = round_scaled(loaded, 2 * shift + words.g.frac - frac)
    to_z = words.z.frac - words.h.frac - words.y.frac
    z = round_scaled(heard[..., users:], rows - y_exponent + to_z)
    system = [saturate(g, words.g, "g", counts), saturate(z, words.z, "z", counts)]

    log_noise = log2_of(exact(inputs.noise)[:, None], words.noise.frac) + (2 * shift << LOG.frac)
    return Precomputed(
        gram=gram,
        shift=shift,
        diag=saturate(round_scaled(energy, words.diag.frac - frac), words.diag, "diag", counts),
        loading=np.broadcast_to(round_scaled(noise, words.loading.frac - frac), shift.shape),
        log_noise=log_noise + soft.by_order(numbers.log_per_unit, inputs.qam_code),
        system=np.concatenate(system, axis=-1),
    )


def solve(
    numbers: Numerics,
    pcu: Precomputed,
    qam_code: NDArray[np.int64],
    traits: Traits,
    counts: Counter[str],
) -> Solved:
    """Factor G = L D Lᴴ, with V = D Lᴴ; then solve L w = z and V xs = w."""
    system = pcu.system
    words, (_, blocks, users, _) = numbers.words, system.shape
    frac, floor = words.inverse.frac, 1 << (words.g.frac + numbers.pivot_floor_log2)

    def over_pivot(v: Integers, per_pivot: Integers, signal: str) -> Integers:
        ratio = round_scaled(v * per_pivot, -words.g.frac)
        return saturate(ratio, words.multiplier, signal, counts)[..., None]

    factor = np.zeros_like(system)
    inverse = np.zeros((blocks, users), object)
    for i in range(users):
        l_row = conjugate(over_pivot(factor[:, :, :i, i], inverse[:, :i], "l"))
        removed = times(l_row, factor[:, :, :i, i:]).sum(axis=2)
        row = round_scaled((system[:, :, i, i:] << frac) - removed, -frac)
        factor[:, :, i, i:users] = saturate(row[..., : users - i], words.g, "v", counts)
        factor[:, :, i, users:] = saturate(row[..., users - i :], words.z, "w", counts)
        mantissa, log2 = reciprocal(np.maximum(factor[0, :, i, i], floor), frac)
        inverse[:, i] = mantissa << exact(words.g.frac - log2)

    weights, solution = np.zeros_like(factor[..., :users]), np.zeros_like(factor[..., users:])
    known = np.zeros_like(solution)  # what the later rows subtract
    log_spread, log_left = np.zeros_like(solution[0]), np.zeros_like(solution[0])
    for i in reversed(range(users)):
        u_row = over_pivot(factor[:, :, i, i + 1 : users], inverse[:, i, None], "u")
        weights[:, :, i, i + 1 :] = u_row[..., 0]
        removed = times(u_row, known[:, :, i + 1 :]).sum(axis=2)
        row = round_scaled(factor[:, :, i, users:] * inverse[:, i, None] - removed, -frac)
        known[:, :, i] = solution[:, :, i] = saturate(row, words.z, "xs", counts)
        if traits.feeds_back:
            own = np.s_[:, i, None]
            log_spread[:, i] = soft.sum_spread(numbers, inverse[own], u_row, log_left[:, i + 1 :])
            user = qam_code[own], pcu.shift[own], pcu.log_noise[own]
            known[:, :, i], log_left[:, i] = soft.soft_decision(
                numbers, solution[:, :, i], log_spread[:, i], *user
            )

    small_pivot = np.diagonal(factor[0], axis1=1, axis2=2) < floor
    return Solved(factor, inverse, small_pivot, weights, solution, log_spread)


def decide(
    numbers: Numerics,
    pcu: Precomputed,
    solution: Integers,
    qam_code: NDArray[np.int64],
    counts: Counter[str],
) -> tuple[Integers, Integers]:
    """Return x0, and the odd level nearest to each of its rails; 0 for a user who is off."""
    words, code = numbers.words, qam_code[..., None]
    x0 = round_scaled(solution, pcu.shift[..., None] + words.x.frac - words.z.frac)
    x0 = saturate(x0, words.x, "x0", counts)
    cell = (x0 * soft.by_order(numbers.per_spacing, code)) >> (
        words.x.frac + words.per_spacing.frac
    )
    level = 2 * np.clip(cell, exact(-(1 << code)), exact((1 << code) - 1)) + 1
    return x0, np.where(is_off(code), 0, level)


def correct(
    numbers: Numerics,
    pcu: Precomputed,
    x0: Integers,
    level: Integers,
    qam_code: NDArray[np.int64],
    counts: Counter[str],
) -> Integers:
    """Return x by the VSPU's rule: lines 4 to 7 of Algorithm 1, as correct() in vspu.hpp."""
    words, unit = numbers.words, soft.by_order(numbers.unit, qam_code[..., None])
    x_frac, w_frac, r_frac = words.x.frac, words.weight.frac, words.residual.frac

    decided = round_scaled(level * unit, x_frac - words.unit.frac)
    w = round_scaled((decided * decided).sum(axis=0), w_frac - 2 * x_frac) + numbers.delta_w
    d = w + pcu.loading[..., None]
    r = round_scaled(w * decided - d * x0, r_frac - w_frac - x_frac)
    r = saturate(r, words.residual, "r", counts)

    mantissa_frac = words.x.width - 1
    mantissa, log2 = reciprocal(pcu.diag[..., None] + d, mantissa_frac)
    p = round_scaled(r * mantissa, -mantissa_frac)
    p = round_scaled(p, w_frac - log2 + words.direction.frac - r_frac)
    p = saturate(p, words.direction, "p", counts)

    finer = words.direction.frac + words.step.frac - x_frac
    return saturate(round_scaled((x0 << finer) + numbers.alpha * p, -finer), words.x, "x", counts)


def demap(
    numbers: Numerics,
    pcu: Precomputed,
    miu: Solved,
    x0: Integers,
    qam_code: NDArray[np.int64],
    traits: Traits,
    counts: Counter[str],
) -> Demapped:
    """Return max-log LLRs of x0. They are zero in a singular block, and for a user who is off."""
    words, code, log_noise = numbers.words, qam_code[..., None], pcu.log_noise[..., None]
    by_user, weights = soft.inverse_diagonal(numbers, miu.inverse, miu.weights, counts)
    log_spread = by_user[..., None]
    gain = soft.by_order(numbers.per_spacing, code)
    gain = round_scaled(gain, words.gain.frac - words.per_spacing.frac)
    if traits.loads_diagonal:
        log_error = log_spread + log_noise - soft.by_order(numbers.log_per_unit, code)
        gain, log_share = soft.remove_bias(gain, log_error)
        log_noise = log_noise - log_share
    if traits.feeds_back:
        log_spread = np.minimum(log_spread, miu.log_spread)
    erased = is_off(code) | miu.small_pivot[..., None].any(axis=1, keepdims=True)
    half_side = exact(np.where(erased, 0, 1 << code))
    llr = soft.demap(numbers, x0, gain, log_spread + log_noise, half_side)
    return Demapped(weights, by_user, llr)
