"""Soft bits and block errors in the link."""

import sys

import numpy as np
import pandas as pd
import pytest

from pyflow import InputError
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.parameters import PARALLELISM_KEYS
from pyflow.mimo.link.curves import required_snr_db
from pyflow.mimo.link.drop import Condition, Drop
from pyflow.mimo.link.ldpc import block_errors, check_codec, segment
from pyflow.mimo.link.receivers import Receiver
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.symbols import draw_symbols
from pyflow.mimo.qam import ORDERS, bits_of, max_log


def awgn(order, snr_db, tones=16, users=6):
    rng, qam, variance = np.random.default_rng(0), np.full(users, order), 10 ** (-snr_db / 10)
    x = draw_symbols(np.tile(qam, (tones, 1)), 14, rng)
    noise = rng.normal(size=x.shape) + 1j * rng.normal(size=x.shape)
    return x, x + np.sqrt(variance / 2) * noise, variance, qam


@pytest.mark.parametrize("order", ORDERS)
def test_max_log_equals_sionnas_demapper(order):
    mapping, torch = pytest.importorskip("sionna.phy.mapping"), pytest.importorskip("torch")
    _, y, variance, qam = awgn(order, 8, tones=2)
    width = int(np.log2(order))
    demapper = mapping.Demapper("maxlog", "qam", width, precision="double")
    logits = demapper(torch.from_numpy(y), torch.tensor(variance, dtype=torch.float64))
    ours = max_log(y, variance, qam)[..., :width]
    np.testing.assert_allclose(ours, -logits.numpy().reshape(ours.shape), atol=1e-9)


# Two bits a symbol need 4.8 dB by Shannon's formula, and about 5.3 dB with 16-QAM.
@pytest.mark.parametrize(("snr_db", "wrong"), [(4.5, 6), (8, 0)])
def test_the_code_works_near_capacity_and_not_below(snr_db, wrong):
    pytest.importorskip("sionna")
    x, y, variance, qam = awgn(16, snr_db)
    assert block_errors(max_log(y, variance, qam), bits_of(x, qam), qam, 0.5, [0]) == (wrong, 6)


@pytest.mark.parametrize(("rate", "tones"), [(0.333, 200), (0.926, 70)])
def test_a_long_slot_is_split_into_blocks_that_the_code_takes(rate, tones):
    pytest.importorskip("sionna")
    x, y, variance, qam = awgn(1024, 45, tones, users=1)
    assert block_errors(max_log(y, variance, qam), bits_of(x, qam), qam, rate, [0]) == (0, 2)


@pytest.mark.parametrize(
    ("text", "rate"), [("1/3", 1 / 3), ("805.5 / 1024", 805.5 / 1024), (".5", 0.5)]
)
def test_a_code_rate_may_be_a_fraction(text, rate):
    assert LinkSettings(code_rate=text).code_rate == rate


def test_a_slot_too_short_for_the_code_is_refused():
    with pytest.raises(InputError, match="11 information bits"):
        segment(16, 4, 0.333)


@pytest.mark.parametrize("order", [4, 16, 64, 256, 1024])
def test_no_code_block_has_a_rate_below_a_third(order):
    for tones in range(12, 3301, 12):
        _, k, n = segment(14 * tones, order, 0.333)
        assert 3 * k >= n, tones


def test_without_sionna_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sionna.phy.fec.ldpc", None)
    with pytest.raises(InputError, match="`ldpc` extra"):
        check_codec()


@pytest.mark.parametrize(
    ("bler", "expected"),
    [([1, 0.01, 0], 12), ([0.05, 1, 0.01], 16), ([1, 0.5, 0.2], np.nan), ([0.05, 0, 0], np.nan)],
)
def test_the_required_snr_is_interpolated_and_never_extrapolated(bler, expected):
    curve = pd.DataFrame({"snr_db": [10, 14, 18], "bler": bler, "code_blocks": 100})
    assert required_snr_db(curve) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("qam", [{64: 1}, {0: 1, 64: 1}])
def test_soft_detectors_are_told_the_whole_power_of_the_residual(qam):
    link = LinkSettings(qam=qam, qam_assignment="random", near_far_db=6)
    (slot,) = Drop(link, 8, 64, 14, 0).receive([Condition(20, 5, 3.0)])
    residual = np.mean(np.abs(slot.y - slot.H @ slot.x) ** 2)
    assert slot.inputs(soft=True).noise_var.mean() == pytest.approx(residual, rel=0.05)
    assert slot.inputs(soft=False).noise_var.mean() == pytest.approx(0.01)
    assert residual > 0.015


def test_the_kernels_receiver_drops_no_key_that_changes_a_bit():
    class Extended(EqualizerDesign):
        taps: int = 1

    design = Extended(U=2, N_beam=4, llr_bits=6, input_scaling="block", taps=3, pcu_rows=1)
    kept = Receiver.of("kernels", design)
    assert kept.design == design.model_copy(update={"pcu_rows": None})
    assert set(kept.keys) == set(Extended.model_fields) - set(PARALLELISM_KEYS)
