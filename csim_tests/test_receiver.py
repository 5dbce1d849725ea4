"""Decision feedback, soft bits, input scaling and users who are off, in the compiled kernels."""

import tarfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyflow
from csim_tests.bench import arguments, gaussian, rayleigh
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.formats import numerics
from pyflow.designs.equalizer.models.agc import to_words
from pyflow.designs.equalizer.parameters import DETECTORS
from pyflow.mimo.feedback import soft_feedback
from pyflow.mimo.floating import Inputs, at_level, linear
from pyflow.mimo.link.detectors import pic_mmse
from pyflow.mimo.link.drop import Condition, Drop
from pyflow.mimo.link.metrics import gmi, llr_gmi
from pyflow.mimo.link.symbols import draw_symbols
from pyflow.mimo.qam import ORDERS, decide, max_log
from pyflow.paper.setup import Setup

SIZE = EqualizerDesign(U=12, N_beam=24)
SCALINGS = {"pcg": "static", "mmse": "block", "sic": "block"}
every_detector = pytest.mark.parametrize("detector", DETECTORS)


@cache
def soft(detector):
    keys = {"llr_bits": 8, "bits": 18, "input_scaling": SCALINGS[detector]}
    return pyflow.Equalizer(U=12, N_beam=24, detector=detector, **keys)


def correlated(correlation, snr_db, order=64, blocks=40):
    rng = np.random.default_rng(0)
    common, own = gaussian(rng, blocks, 24, 1), gaussian(rng, blocks, 24, 12)
    H = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    qam, noise_var = np.full((blocks, 12), order), np.full(blocks, 12 * 10 ** (-snr_db / 10))
    x = draw_symbols(qam, 14, rng)
    return Inputs(
        H, H @ x + np.sqrt(noise_var[0]) * gaussian(rng, blocks, 24, 14), noise_var, qam
    ), x


def test_sic_follows_its_floating_point_model():
    given = rayleigh(SIZE, 20, snr_db=26).inputs(soft=True)
    expected, _ = soft_feedback(given)
    from_zf = np.mean(np.abs(linear(given, loaded=False)[0] - expected) ** 2)
    assert np.mean(np.abs(soft("sic")(*given).x - expected) ** 2) < 0.01 * from_zf


def test_sic_answers_in_the_callers_order():
    H, y, noise_var, qam = arguments(rayleigh(SIZE, snr_db=26))
    order = np.random.default_rng(0).permutation(12)
    plain, mixed = (
        soft("sic")(H, y, noise_var, qam),
        soft("sic")(H[..., order], y, noise_var, qam[:, order]),
    )
    for name in ("x", "x0", "decision", "llr"):
        np.testing.assert_array_equal(getattr(mixed, name), getattr(plain, name)[:, order])


@pytest.mark.parametrize(
    ("channel", "snr_db", "bits", "gain"), [("CDL-B", 20, 15, 0.10), ("fitted", 26, 18, 0.45)]
)
def test_sic_lowers_the_error_rate_at_the_papers_size(channel, snr_db, bits, gain):
    hardware = pyflow.Equalizer(U=32, N_beam=256, bits=bits, detector="sic")
    errors, rates = np.zeros(2), np.zeros(2)
    for index in range(3):
        drop = Drop(Setup().link(channel), 32, 256, 14, index)
        (slot,) = drop.receive([Condition(snr_db, 6, 3.3)])
        given = slot.inputs(soft=True)
        for which, x in enumerate((linear(given, loaded=False)[0], hardware(*given).x)):
            errors[which] += np.count_nonzero(decide(x, drop.qam) != decide(drop.x, drop.qam))
            power = np.mean(np.abs(x - drop.x) ** 2, axis=(0, 2))
            rates[which] += gmi(x, drop.x, drop.qam[0], power).mean()
    assert errors[1] <= (1 - gain) * errors[0]
    assert rates[1] > rates[0]


def test_sic_keeps_the_pace_of_pcg_at_the_papers_size():
    pcg, sic = (EqualizerDesign(U=32, N_beam=256, detector=name) for name in ("pcg", "sic"))
    assert sic.resolved().miu_lanes == pcg.resolved().miu_lanes
    assert {max(p.steps for p in design.network().processes) for design in (pcg, sic)} == {8199}


@pytest.mark.parametrize("snr_db", [10, 28])
@pytest.mark.parametrize("detector", ["pcg", "mmse"])
def test_llrs_are_max_log_on_the_unbiased_estimate_and_its_true_variance(detector, snr_db):
    given = rayleigh(SIZE, 10, near_far_db=10, snr_db=snr_db).inputs(soft=True)
    unbiased = linear(given, loaded=False) if detector == "pcg" else pic_mmse(given, passes=0)
    expected = np.clip(max_log(*unbiased, given.qam), -127 / 8, 127 / 8)
    result = soft(detector)(*given)
    inside = np.maximum(abs(result.x0.real), abs(result.x0.imag)) < 1.99  # x0 saturates at 2
    np.testing.assert_allclose(result.llr[inside], expected[inside], rtol=0.06, atol=0.2)


@pytest.mark.parametrize(
    ("correlation", "snr_db"), [(0, 15), (0.7, 12), (0.7, 18), (0.7, 24), (0.95, 24), (0.95, 32)]
)
def test_llrs_are_calibrated_as_they_come_and_sic_gains(correlation, snr_db):
    given, x = correlated(correlation, snr_db)
    floating = max_log(*linear(given, loaded=False), given.qam)
    zf, pcg, sic = (
        llr_gmi(llr, x, given.qam[0]).mean()
        for llr in (floating, soft("pcg")(*given).llr, soft("sic")(*given).llr)
    )
    assert abs(pcg - zf) < 0.01
    assert sic > max(zf, pcg)


@pytest.mark.parametrize("order", ORDERS)
def test_the_bit_order_is_sionnas(order):
    mapping = pytest.importorskip("sionna.phy.mapping")
    width = int(np.log2(order))
    labels = np.resize(np.arange(order), (7, 12, 14))
    x = np.asarray(mapping.qam(width))[labels]
    llr = soft("pcg")(np.eye(24, 12), np.eye(24, 12) @ x, 1e-3, order).llr
    bits = labels[..., None] >> np.arange(width)[::-1] & 1
    np.testing.assert_array_equal(np.sign(llr[..., :width]), 1 - 2 * bits)
    assert not llr[..., width:].any()


def test_soft_bits_change_no_other_output():
    given = arguments(rayleigh(SIZE))
    plain = pyflow.Equalizer(U=12, N_beam=24, bits=18)(*given)
    assert plain.llr is None
    np.testing.assert_array_equal(soft("pcg")(*given).x, plain.x)


@every_detector
def test_a_singular_block_has_no_opinion_on_its_bits(detector):
    H, y, _, qam = arguments(rayleigh(SIZE, 2))
    H[0, :, 3] = H[0, :, 7]
    result = soft(detector)(H, y, 1e-7, qam)
    assert result.singular.tolist() == [True, False]
    assert not result.llr[0].any() and result.llr[1, ..., :2].all()


@every_detector
@settings(max_examples=15)
@given(off=st.sets(st.integers(0, 11)) | st.just(set(range(12))), seed=st.integers(0, 99))
def test_users_who_are_off_get_zeros_and_disturb_nothing(detector, off, seed):
    stimulus, on = rayleigh(SIZE, 2, seed, near_far_db=6, snr_db=50), ~np.isin(range(12), [*off])
    H, qam, x = stimulus.H, stimulus.qam * on, stimulus.x * on[:, None]
    y = stimulus.y - H @ (stimulus.x - x)
    silent, loud = (soft(detector)(H * np.where(on, 1, g), y, 1e-5, qam) for g in (0, 1e6))
    for name in ("x", "x0", "decision", "llr"):
        assert not getattr(loud, name)[:, ~on].any()
        np.testing.assert_array_equal(getattr(loud, name), getattr(silent, name))
    assert not loud.singular.any() and not loud.saturations
    np.testing.assert_allclose(loud.decision, x, atol=1e-12)
    if detector == "pcg" and on.any():  # the step depends on the level, so this tests the AGC
        alone = at_level(Inputs(H[..., on], y, np.full(2, 1e-5), qam[:, on]))
        np.testing.assert_allclose(loud.x[:, on], pyflow.equalize(*alone).x, atol=2e-3)


def test_users_who_are_off_carry_no_bits():
    stimulus = {"qam": np.array([[0, 16, 1024], [0, 0, 4]])}
    assert EqualizerDesign(U=3, N_beam=3, symbols=5).payload_bits(stimulus) == 5 * 16 / 2


@given(
    st.sampled_from(["static", "block"]),
    st.sampled_from([None, 8]),
    st.integers(8, 24),
    st.tuples(*[st.floats(-6, 6)] * 3),
)
def test_no_input_saturates_and_other_blocks_keep_their_words(scaling, llr_bits, bits, decades):
    design = EqualizerDesign(U=24, N_beam=24, bits=bits, llr_bits=llr_bits, input_scaling=scaling)
    calm = rayleigh(design, 2)
    H, y, noise_var = calm.H.copy(), calm.y.copy(), calm.noise_var.copy()
    H[1, 0, 0], y[1, 1, 1], noise_var[1] = 10.0 ** np.array(decades) * (-1, 1, 1)
    wild = replace(calm, H=H, y=y, noise_var=noise_var)
    before, after = (to_words(design, one.inputs(soft=False)) for one in (calm, wild))
    assert not after.saturations.total()
    np.testing.assert_array_equal(after.columns[0], before.columns[0])


def test_block_scaling_fills_each_columns_word():
    design = EqualizerDesign(U=12, N_beam=24, bits=11, input_scaling="block")
    words = to_words(design, rayleigh(design, near_far_db=50).inputs(soft=False))
    peaks = np.abs(words.columns).max(axis=(1, 3))
    assert (peaks[:, :12] >= numerics(design).words.h.largest / 2).all()
    assert (peaks[:, 12:].max(axis=1) >= numerics(design).words.y.largest / 2).all()


@pytest.fixture(scope="module")
def released_kernels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(Path(__file__).parents[1] / "tests" / "release" / "saved.tar.xz") as saved:
        saved.extractall(folder, filter="data")
    return next(folder.glob("**/config.hpp.j2")).parent


@pytest.mark.parametrize("keys", [{"detector": "sic"}, {"llr_bits": 8}, {"input_scaling": "block"}])
def test_a_released_copy_of_the_kernels_refuses_a_later_key(keys, released_kernels):
    ((key, value),) = keys.items()
    with pytest.raises(pyflow.PyflowError, match=f"older than `{key}: {value}`"):
        pyflow.Equalizer(2, 2, kernels=released_kernels, **keys)(np.eye(2), np.eye(2), 0, 4)


def test_a_released_copy_of_the_kernels_refuses_a_user_who_is_off(released_kernels):
    with pytest.raises(pyflow.InputError, match="a user with qam 0"):
        pyflow.Equalizer(2, 2, kernels=released_kernels)(np.eye(2), np.eye(2), 0, [0, 4])
