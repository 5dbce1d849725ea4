"""Inputs for the kernels, and the comparison that most tests make."""

import numpy as np

from pyflow.backends.csim.build import build_library
from pyflow.backends.csim.library import Library
from pyflow.backends.csim.verify import verify
from pyflow.design.sources import render_sources
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.formats import EXPONENT, OFF_CODE, numerics
from pyflow.designs.equalizer.golden import expected_streams
from pyflow.designs.equalizer.models.agc import Words, to_words
from pyflow.designs.equalizer.network import build_network
from pyflow.mimo.qam import ORDERS, half_spacing
from pyflow.mimo.stimulus import Stimulus

# Each stresses something: the smallest of all, sizes that nothing divides, a single panel and
# beam group, more lanes than columns, words that all differ, products past 64 bits, and the
# slicer, the demapper and block scaling. The last two have the other kinds of PCU and MIU.
CORNERS = {
    "smallest": EqualizerDesign(
        U=2, N_beam=2, symbols=1, bits=8, pcu_rows=1, pcu_cols=1, pivot_cycles=4
    ),
    "ragged": EqualizerDesign(
        U=7, N_beam=13, symbols=5, bits=24, pcu_rows=3, pcu_cols=3, miu_lanes=4, vspu_lanes=2
    ),
    "one_tile": EqualizerDesign(
        U=3, N_beam=5, symbols=3, pcu_rows=2, pcu_cols=3, pcu_lanes=3, miu_lanes=6
    ),
    "mixed_words": EqualizerDesign(
        U=5, N_beam=9, detector="mmse", h_bits=8, y_bits=20, g_bits=22, z_bits=9, x_bits=11
    ),
    "soft_sic": EqualizerDesign(
        U=6, N_beam=11, symbols=5, detector="sic", llr_bits=8, input_scaling="block", miu_lanes=2
    ),
    "soft_mmse": EqualizerDesign(
        U=5, N_beam=5, symbols=3, bits=10, detector="mmse", llr_bits=5, miu_lanes=4, vspu_lanes=2
    ),
    "pairs_chain": EqualizerDesign(
        U=3, N_beam=5, symbols=3, pcu_kind="pairs", pcu_rows=3, miu_kind="chain", miu_lanes=2
    ),
    "broadcast_stages": EqualizerDesign(
        U=5, N_beam=7, symbols=3, h_bits=9, pcu_kind="broadcast", solve_stages=3, miu_lanes=2
    ),
}


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def rayleigh(design, blocks=3, seed=0, near_far_db=20, snr_db=32):
    rng = np.random.default_rng(seed)
    users, beams = design.U, design.N_beam
    H = gaussian(rng, blocks, beams, users) * 10 ** np.linspace(-near_far_db / 20, 0, users)
    qam = rng.choice(ORDERS, (blocks, users))
    side = np.sqrt(qam).astype(int)[..., None]
    levels = 2 * rng.integers(0, side, (2, blocks, users, design.symbols)) + 1 - side
    x = (levels[0] + 1j * levels[1]) * half_spacing(qam)[..., None]
    noise_var = np.mean(np.abs(H) ** 2, axis=(1, 2)) * users * 10 ** (-snr_db / 10)
    noise = gaussian(rng, blocks, beams, design.symbols) * np.sqrt(noise_var)[:, None, None]
    return Stimulus(H, H @ x + noise, noise_var, qam, x)


def arguments(stimulus):
    return stimulus.H, stimulus.y, stimulus.noise_var, stimulus.qam


def hard_inputs(design, seed=0):
    """Ordinary blocks, then rank-deficient, all-zero, full-scale and random-bit ones, and last an
    ordinary one with some users off and with all off. Those who are off keep their columns.
    """
    rng, words = np.random.default_rng(seed), numerics(design).words
    ordinary = to_words(design, rayleigh(design, 2, seed).inputs(soft=True))
    largest = np.array([words.h.largest] * design.U + [words.y.largest] * design.symbols)[:, None]
    shape = ordinary.columns.shape[1:]
    dependent = ordinary.columns[0].copy()
    dependent[:, design.U - 1] = dependent[:, 0]
    extremes = [
        dependent,
        np.zeros(shape, np.int64),
        np.broadcast_to(largest, shape),
        np.broadcast_to(-largest - 1, shape),
        np.where(rng.random(shape) < 0.5, largest, -largest - 1),
        rng.integers(-largest - 1, largest + 1, shape),
        rng.integers(-largest - 1, largest + 1, shape) >> rng.integers(0, 12, (shape[1], 1)),
        *ordinary.columns,
    ]
    top = words.noise.largest
    blocks = 2 + len(extremes)
    qam_code = rng.integers(0, len(ORDERS), (blocks, design.U))
    qam_code[:2] = qam_code[-2:] = ordinary.qam_code
    qam_code[-3:-1, ::2] = rng.integers(len(ORDERS), OFF_CODE + 1, qam_code[-3:-1, ::2].shape)
    qam_code[-1] = OFF_CODE
    exponents = np.zeros((blocks, design.U + 1), np.int64)
    if design.input_scaling == "block":
        exponents = rng.integers(0, EXPONENT.largest + 1, exponents.shape)
        exponents[:2] = exponents[-2:] = ordinary.exponents
        exponents[4] = 0
    return Words(
        columns=np.concatenate([ordinary.columns, extremes]),
        noise=np.array([*ordinary.noise, 0, 0, top, top, 1, *rng.integers(0, top, 2), 0, top >> 9]),
        qam_code=qam_code,
        exponents=exponents,
        order=np.broadcast_to(np.arange(design.U), qam_code.shape),
    )


def compiled(design, compiler=None, sources=None):
    network = build_network(design)
    return Library(network, build_library(network, sources or render_sources(design), compiler))


def assert_bit_exact(design, inputs, compiler=None):
    verdict = verify(compiled(design, compiler), *expected_streams(design, inputs))
    assert (verdict.mismatches, verdict.first) == (0, None)
    return verdict


def edited(design, name, old, new):
    sources = render_sources(design)
    assert old in sources[name]
    return sources | {name: sources[name].replace(old, new, 1)}
