"""The clipping mid-rise ADC."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from pyflow.mimo.link.channel import Samples

# Full scale over rms, to one decimal, that gives the least error on a Gaussian: 1 to 16 bits.
_BEST_CLIP = (1.6, 2.0, 2.3, 2.7, 3.0, 3.3, 3.6, 3.9, 4.2, 4.5, 4.8, 5.0, 5.3, 5.5, 5.7, 5.9)


def best_clip(bits: int) -> float:
    return _BEST_CLIP[bits - 1]


def distortion(bits: int, clip: float) -> float:
    """Return the error power of `quantise`, clipping included, on a unit Gaussian input."""
    edges = np.linspace(-clip, clip, 2**bits + 1)
    levels = (edges[:-1] + edges[1:]) / 2
    edges[[0, -1]] = -np.inf, np.inf
    density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    return float(1 + np.sum(levels**2 * np.diff(ndtr(edges)) + 2 * levels * np.diff(density)))


def quantise(samples: Samples, bits: int, full_scale: NDArray[np.floating] | float) -> Samples:
    """Round each rail to the middle of one of 2^bits equal cells that span ±full_scale.

    `full_scale` broadcasts against the samples and is constant along their last axis.
    """
    half = 2 ** (bits - 1)
    step = np.asarray(full_scale / half, dtype=np.float32)
    codes = np.ascontiguousarray(samples, np.complex64).view(np.float32) / step
    np.floor(codes, out=codes)
    np.clip(codes, -half, half - 1, out=codes)
    codes += 0.5
    codes *= step
    return codes.view(np.complex64)
