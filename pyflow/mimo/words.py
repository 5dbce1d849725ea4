"""Between floating point and a detector's words: the automatic gain control, and rounding."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyflow import InputError
from pyflow.design import Format
from pyflow.mimo.floating import Complex, Inputs, Reals, at_level


def agc(given: Inputs, formats: Mapping[str, Format]) -> Inputs:
    """Scale each block to a mean G_ii of 1, or to less where a value would not fit its word.

    `formats` holds the word of any of `H`, `y` and `noise_var`. A block that would saturate one
    gets the gain at which its largest value just fits.
    """
    if unknown := formats.keys() - {"H", "y", "noise_var"}:
        raise InputError(f"the input formats are those of H, y and noise_var, not {min(unknown)}")
    given = at_level(given)
    gain = np.ones(len(given.H))
    for name, word in formats.items():
        fitting = _fitting_gain(getattr(given, name), word)
        gain = np.minimum(gain, np.sqrt(fitting) if name == "noise_var" else fitting)
    if (gain == 1).all():
        return given
    each, noise_var = gain[:, None, None], np.nan_to_num(given.noise_var) * gain * gain
    return Inputs(given.H * each, np.nan_to_num(given.y) * each, noise_var, given.qam)


def to_raw(values: ArrayLike, word: Format) -> NDArray[np.int64]:
    """Round and saturate to the integers of `word`. Complex values get a last axis of (I, Q)."""
    raw = np.rint(_rails(np.asarray(values)) * 2.0**word.frac)
    least = -word.largest - 1 if word.signed else 0
    return np.asarray(np.clip(raw, least, word.largest), np.int64)


def from_raw(raw: ArrayLike, word: Format) -> Complex:
    """Return the complex values of integers in `word`, whose last axis is (I, Q)."""
    rails = np.asarray(raw, np.float64) * 2.0**-word.frac
    if rails.shape[-1:] != (2,):
        raise InputError(f"from_raw needs I and Q on the last axis, but the shape is {rails.shape}")
    return np.asarray(rails[..., 0] + 1j * rails[..., 1])


def _fitting_gain(values: NDArray[Any], word: Format) -> Reals:
    blocks, lsb = _rails(values).reshape(len(values), -1), 2.0**-word.frac
    low, high = np.nan_to_num(blocks.min(axis=1)), np.nan_to_num(blocks.max(axis=1))
    fits = (low >= (-word.largest - 1.5) * lsb) & (high < (word.largest + 0.5) * lsb)
    return np.where(fits, 1, word.largest * lsb / np.maximum(np.maximum(high, -low), lsb))


def _rails(values: NDArray[Any]) -> Reals:
    if not np.iscomplexobj(values):
        return values
    return np.ascontiguousarray(values, np.complex128).view(np.float64).reshape(*values.shape, 2)
