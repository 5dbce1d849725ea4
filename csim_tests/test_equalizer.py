"""`pyflow.Equalizer` and the csim stage against floating point."""

from dataclasses import replace

import numpy as np
import pytest

import pyflow
from csim_tests.bench import arguments, rayleigh
from pyflow.backends.csim.steps import csim, render
from pyflow.design.integers import exact
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.golden import decode, expected_streams
from pyflow.designs.equalizer.models.agc import to_words
from pyflow.designs.equalizer.models.reciprocal import reciprocal
from pyflow.mimo.floating import at_level, linear
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from pyflow.mimo.qam import ORDERS, half_spacing
from pyflow.mimo.stimulus import Stimulus
from pyflow.mimo.stimulus_files import load_stimulus

SMALL = EqualizerDesign(U=4, N_beam=32)


def measured(design, stimulus, folder):
    render(design, folder)
    outcome = csim(
        design, folder, {k: v for k, v in vars(stimulus).items() if v is not None}, folder
    )
    assert outcome.total["csim_mismatches"] == 0
    return outcome


@pytest.mark.parametrize("snr_db", [8, 32])
@pytest.mark.parametrize(("alpha", "delta_w"), [(1.075, 0.01), (0.5, 0.3)])
def test_wide_words_give_algorithm_1(alpha, delta_w, snr_db):
    stimulus = at_level(rayleigh(SMALL, 8, near_far_db=6, snr_db=snr_db).inputs(soft=False))
    hardware = pyflow.Equalizer(U=4, N_beam=32, bits=24, alpha=alpha, delta_w=delta_w)
    fixed = hardware(*arguments(stimulus))
    floating = pyflow.equalize(*arguments(stimulus), alpha, delta_w)
    np.testing.assert_allclose(fixed.x0, floating.x0, atol=2e-5)
    np.testing.assert_allclose(fixed.decision, floating.decision, atol=1e-12)
    np.testing.assert_allclose(fixed.x, floating.x, atol=2e-5)
    assert np.abs(floating.x - floating.x0).max() > 1e-3
    assert not fixed.singular.any()


def test_wide_words_give_mmse():
    stimulus = rayleigh(SMALL, 4, snr_db=10)
    fixed = pyflow.Equalizer(U=4, N_beam=32, bits=24, detector="mmse")(*arguments(stimulus))
    expected, _ = linear(stimulus.inputs(soft=False), loaded=True)
    np.testing.assert_allclose(fixed.x, expected, atol=5e-5)


@pytest.mark.parametrize("order", ORDERS)
def test_every_constellation_point_is_decided_as_itself(order):
    side = int(np.sqrt(order))
    rail = np.resize(np.arange(1 - side, side, 2), 32) * half_spacing(order)
    x = np.stack([rail + 1j * rail[::-1], -rail - 1j * rail])
    result = pyflow.Equalizer(U=2, N_beam=2, bits=12)(np.eye(2), x, 0, order)
    np.testing.assert_allclose(result.decision, x, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-150, 2.0**-20, 1e150])
def test_the_overall_scale_does_not_matter(scale):
    H, y, noise_var, qam = arguments(rayleigh(SMALL))
    hardware = pyflow.Equalizer(U=4, N_beam=32)
    scaled = hardware(H * scale, y * scale, noise_var * scale**2, qam)
    np.testing.assert_array_equal(scaled.x, hardware(H, y, noise_var, qam).x)


@pytest.mark.parametrize("bits", [8, 15, 24])
def test_only_singular_blocks_are_flagged(bits):
    H, y, noise_var, qam = arguments(rayleigh(SMALL, 6, near_far_db=6))
    H[1, :, 3] = 0.5 * H[1, :, 0] - 1j * H[1, :, 1]
    H[2, :, 1] = H[2, :, 2] + 1e-4 * H[0, :, 2]
    H[3, :, 0] = 0
    H[4] = 0
    result = pyflow.Equalizer(U=4, N_beam=32, bits=bits)(H, y, noise_var, qam)
    assert result.singular.tolist() == [False, True, True, True, True, False]
    assert np.isfinite(result.x).all()


def test_a_batch_equals_its_blocks_one_by_one():
    H, y, noise_var, qam = arguments(rayleigh(SMALL, 300))
    hardware = pyflow.Equalizer(U=4, N_beam=32)
    batch = hardware(*(a.reshape(2, 150, *a.shape[1:]) for a in (H, y, noise_var, qam)))
    assert batch.x.shape == (2, 150, 4, 14)
    for block in (0, 151, 299):
        single = hardware(H[block], y[block], noise_var[block], qam[block])
        np.testing.assert_array_equal(single.x, batch.x[divmod(block, 150)])
    assert hardware(H[:0], y[:0], 0.1, 4).x.shape == (0, 4, 14)


def test_saturations_are_counted_by_signal():
    y = np.zeros((2, 32))
    y[0, :3], y[1, 0] = 3, 2.5
    assert pyflow.Equalizer(U=2, N_beam=2, bits=12)(np.eye(2), y, 0, 4).saturations == {"x0": 4}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"U": 1}, "U: .* greater than or equal to 2"),
        ({"N_beam": 3}, r"N_beam \(3\) must be at least U \(4\)"),
        ({"bits": 25}, "bits: .* less than or equal to 24"),
        ({"bit": 12}, "bit is no design key"),
        ({"U": 5}, r"takes H of shape \(\.\.\., 32, 5\)"),
        ({"symbols": 7}, r"y of shape \(\.\.\., 32, 7\)"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(pyflow.InputError, match=message):
        pyflow.Equalizer(**{"U": 4, "N_beam": 32} | keys)(*arguments(rayleigh(SMALL)))


@pytest.mark.parametrize("frac", [7, 11, 14, 15, 16, 23])
def test_the_reciprocal_is_within_two_units_in_the_last_place(frac):
    values = np.unique(np.r_[1:4096, np.random.default_rng(0).integers(1, 2**26, 20000)])
    mantissa, log2 = reciprocal(exact(values), frac)
    assert np.abs(mantissa.astype(float) - 2.0 ** (frac + log2) / values).max() < 2


@pytest.mark.parametrize(
    ("keys", "most_db"),
    [({}, 0.5), ({"bits": 18}, 0.1), ({"h_bits": 11, "y_bits": 11, "input_scaling": "block"}, 0.3)],
)
def test_loss_at_the_papers_size(keys, most_db, tmp_path):
    stimulus = make_stimulus(LinkSettings(B=2048), 32, 256, 14)
    outcome = measured(EqualizerDesign(U=32, N_beam=256, **keys), stimulus, tmp_path)
    assert outcome.total["loss_db"] <= most_db


@pytest.mark.parametrize(("bits", "most_db"), [(15, 0.5), (18, 0.1)])
def test_loss_on_sionnas_blocks(bits, most_db, tmp_path, shared_dir):
    path = shared_dir / "stimulus" / "sionna_cdl_b_128x8.npz"
    stimulus = load_stimulus(path, 8, 128, 14, LinkSettings())
    outcome = measured(EqualizerDesign(U=8, N_beam=128, bits=bits), stimulus, tmp_path)
    assert outcome.total["loss_db"] <= most_db


def test_narrow_words_show_as_loss_and_errors(tmp_path):
    stimulus = rayleigh(SMALL, 16, near_far_db=6, snr_db=40)
    narrow, wide = (
        measured(EqualizerDesign(U=4, N_beam=32, bits=bits), stimulus, tmp_path).total
        for bits in (8, 24)
    )
    assert narrow["loss_db"] > 10 and abs(wide["loss_db"]) < 0.01
    assert narrow["ser"] > wide["ser"] == 0
    assert narrow["gmi"] < wide["gmi"] == pytest.approx(np.log2(stimulus.qam).mean())


def test_without_the_sent_symbols_the_error_figures_are_empty(tmp_path):
    outcome = measured(SMALL, replace(rayleigh(SMALL), x=None), tmp_path)
    assert not {"ser", "gmi", "loss_db"} & set(outcome.total)


@pytest.mark.parametrize("scaling", ["static", "block"])
def test_a_dominant_user_saturates_nothing(scaling, tmp_path):
    stimulus = rayleigh(EqualizerDesign(U=32, N_beam=64), 2, near_far_db=0, snr_db=40)
    H = stimulus.H.copy()
    H[:, 5, 0] = 80  # on one beam, 20 dB above the others
    stimulus = replace(stimulus, H=H, y=stimulus.y + (H - stimulus.H) @ stimulus.x)
    design = EqualizerDesign(U=32, N_beam=64, bits=20, input_scaling=scaling)
    total = measured(design, stimulus, tmp_path).total
    assert total["saturations"] == 0 and total["loss_db"] < 0.1


def with_twins(stimulus, blocks):
    """Users 0 and 1 nearly coincide in these blocks: floating point errs hugely there."""
    H = stimulus.H.copy()
    H[blocks, :, 1] = H[blocks, :, 0] + 1e-5 * H[blocks, :, 1]
    return replace(stimulus, H=H, y=stimulus.y + (H - stimulus.H) @ stimulus.x)


def test_flagged_blocks_are_no_gain(tmp_path):
    clean = rayleigh(SMALL, 1)
    four = Stimulus(*(np.repeat(a, 4, axis=0) for a in (*arguments(clean), clean.x)))
    none, half, every = (
        measured(SMALL, with_twins(four, np.s_[:flagged]), tmp_path).total for flagged in (0, 2, 4)
    )
    assert [total["singular_blocks"] for total in (none, half, every)] == [0, 2, 4]
    assert half["loss_db"] >= none["loss_db"] - 1e-9 and np.isnan(every["loss_db"])
    assert (half["gmi"], every["gmi"]) == (pytest.approx(none["gmi"] / 2), 0)


def test_ser_counts_the_decisions_and_gmi_judges_the_output(tmp_path):
    stimulus = rayleigh(SMALL, 8, near_far_db=6, snr_db=26)
    sound, overshot = (
        measured(EqualizerDesign(U=4, N_beam=32, alpha=alpha), stimulus, tmp_path).total
        for alpha in (1, 3.99)
    )
    assert overshot["ser"] == sound["ser"] > 0
    assert overshot["gmi"] < sound["gmi"]


def test_gmi_takes_the_llrs_as_they_are(tmp_path):
    design, honest = EqualizerDesign(U=4, N_beam=32, llr_bits=8), rayleigh(SMALL, 8, snr_db=15)
    told = [honest, replace(honest, noise_var=honest.noise_var / 10)]
    calibrated, overconfident = (measured(design, one, tmp_path).total["gmi"] for one in told)
    assert overconfident < calibrated - 0.5


def test_users_who_are_off_count_in_no_figure(tmp_path):
    stimulus, on = rayleigh(SMALL, 4, near_far_db=6, snr_db=45), np.array([1, 0, 1, 0])
    x = stimulus.x * on[:, None]
    y = stimulus.y - stimulus.H @ (stimulus.x - x)
    total = measured(SMALL, replace(stimulus, qam=stimulus.qam * on, x=x, y=y), tmp_path).total
    assert total["gmi"] == pytest.approx(np.log2(stimulus.qam[:, ::2]).mean())
    assert total["ser"] == total["singular_blocks"] == 0 and total["loss_db"] < 1
    nobody = measured(SMALL, replace(stimulus, qam=0 * stimulus.qam, x=0 * x), tmp_path).total
    assert nobody["bits_per_block"] == 0 and np.isnan(nobody["gmi"])


@pytest.mark.parametrize("keys", [{"bits": 24}, {"h_bits": 8, "y_bits": 17, "detector": "sic"}])
def test_the_build_that_suits_the_host_gives_the_models_bits(keys):
    design = EqualizerDesign(U=5, N_beam=70, symbols=3, **keys)
    stimulus = rayleigh(design)
    words = to_words(design, stimulus.inputs(soft=design.soft))
    expected = decode(design, expected_streams(design, words)[0], stimulus.qam, words.order)
    result = pyflow.Equalizer(U=5, N_beam=70, **keys)(*arguments(stimulus))
    np.testing.assert_array_equal([result.x, result.x0], [expected.x, expected.x0])
