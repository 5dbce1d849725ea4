"""The simulator against theory and against the published figures of CDL-B."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp, ndtr

from pyflow import equalize
from pyflow.mimo.link import channel
from pyflow.mimo.link.adc import best_clip, distortion, quantise
from pyflow.mimo.link.drop import Condition, Drop
from pyflow.mimo.link.intervals import mean_interval, rate_interval
from pyflow.mimo.link.metrics import score
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.symbols import draw_symbols

WIDE_ADC = {"adc_bits": 16, "clip": 8}


def in_white_noise(order, snr_db, count=100_000):
    rng, qam = np.random.default_rng(order), np.array([order])
    sent = draw_symbols(qam[None], count, rng)
    heard = sent + 10 ** (-snr_db / 20) * channel.white_noise(rng, sent.shape)
    return score(heard, heard, sent, qam)


@pytest.mark.parametrize(("order", "snr_db"), [(4, 5), (16, 13), (64, 19), (256, 25), (1024, 31)])
def test_qam_in_white_noise(order, snr_db):
    snr, side = 10 ** (snr_db / 10), int(order**0.5)
    levels = np.arange(1 - side, side, 2) * np.sqrt(1.5 / (order - 1))
    labels = np.arange(side) ^ (np.arange(side) >> 1)
    rail_error = 2 * (1 - 1 / side) * ndtr(-np.sqrt(3 * snr / (order - 1)))
    edges = np.concatenate([[-np.inf], (levels[1:] + levels[:-1]) / 2, [np.inf]])
    confusion = np.diff(ndtr((edges - levels[:, None]) * np.sqrt(2 * snr)))
    ber = np.sum(confusion * np.bitwise_count(labels[:, None] ^ labels)) / side / np.log2(side)

    nodes, weights = np.polynomial.hermite.hermgauss(60)
    metric = -snr * (levels[:, None, None] + nodes[:, None] / np.sqrt(snr) - levels) ** 2
    doubt = 0
    for bit in range(side.bit_length() - 1):
        same = ((labels[:, None] ^ labels) >> bit) & 1 == 0
        nats = logsumexp(metric, axis=-1) - logsumexp(metric, axis=-1, b=same[:, None])
        doubt += np.mean(nats @ weights) / np.sqrt(np.pi) / np.log(2)

    seen = in_white_noise(order, snr_db)
    assert seen.symbol_errors / seen.symbols == pytest.approx(1 - (1 - rail_error) ** 2, rel=0.04)
    assert seen.bit_errors / seen.bits == pytest.approx(ber, rel=0.04)
    assert seen.evm_db == pytest.approx(-snr_db, abs=0.05)
    assert seen.gmi == pytest.approx(np.log2(order) - 2 * doubt, abs=0.01)
    assert seen.se == pytest.approx(np.log2(order))


def test_spectral_efficiency_below_the_cap_is_shannons():
    assert in_white_noise(1024, 10).se == pytest.approx(np.log2(11), abs=0.02)


@pytest.mark.parametrize(("bits", "clip"), [(16, 8), (5, 5)])
def test_zero_forcing_error_power_through_the_whole_link(bits, clip):
    drop = Drop(LinkSettings(B=24, csi="perfect"), U=6, N_beam=24, symbols=100, index=0)
    (slot,) = drop.receive([Condition(20, bits, clip)])
    error = equalize(slot.H, slot.y, slot.noise_var, slot.qam).x0 - slot.x
    # Each ADC adds Δ²/12 a rail, with a step Δ that follows its own antenna's power.
    H = np.fft.ifft2(slot.H.reshape(64, 4, 6, 6), axes=(1, 2), norm="ortho").reshape(64, 24, 6)
    antenna_power = np.mean(np.sum(abs(H) ** 2, axis=2), axis=0) + 0.01
    noise = 0.01 + antenna_power * (2 * clip / 2**bits) ** 2 / 12
    ratio = abs(error) ** 2 / (abs(np.linalg.pinv(H)) ** 2 @ noise)[..., None]
    np.testing.assert_allclose(ratio.mean(axis=(0, 2)), 1, rtol=0.05)


def test_snr_is_the_received_power_of_an_antenna_over_its_noise():
    drop = Drop(LinkSettings(B=30, csi="perfect"), U=3, N_beam=30, symbols=200, index=0)
    (slot,) = drop.receive([Condition(10, **WIDE_ADC)])
    signal = slot.H @ slot.x
    assert np.mean(abs(signal) ** 2) == pytest.approx(1, rel=0.03)
    assert np.mean(abs(slot.y - signal) ** 2) == pytest.approx(0.1, rel=0.01)
    gains_db = 10 * np.log10(np.mean(abs(slot.H) ** 2, axis=(0, 1)))
    np.testing.assert_allclose(np.diff(gains_db), 10, atol=1e-4)


@pytest.mark.parametrize(("bits", "clip"), [(1, 1.6), (3, 2.3), (6, 1.5), (6, 2.5), (10, 6)])
def test_quantiser_noise(bits, clip):
    samples = channel.white_noise(np.random.default_rng(0), (1_000_000,))
    codes = quantise(samples, bits, clip * np.sqrt(0.5))
    assert np.mean(abs(codes - samples) ** 2) == pytest.approx(distortion(bits, clip), rel=0.03)
    assert np.unique(codes.real).size <= 2**bits


def test_distortion_has_the_textbook_values():
    assert distortion(1, 2 * np.sqrt(2 / np.pi)) == pytest.approx(1 - 2 / np.pi)
    assert distortion(10, 7) == pytest.approx((14 / 1024) ** 2 / 12, rel=1e-4)


@pytest.mark.parametrize("bits", range(1, 17))
def test_the_default_clipping_level_is_the_best_one(bits):
    best = minimize_scalar(lambda clip: np.log(distortion(bits, clip)), bounds=(1, 7))
    assert best_clip(bits) == pytest.approx(best.x, abs=0.051)


def test_total_noise_is_what_the_beams_carry():
    # At a low SNR the sum overstates it, since a coarse ADC also shrinks the thermal noise.
    link = LinkSettings(
        B=32, csi="perfect", channel="rayleigh", near_far_db=0, assumed_noise="total"
    )
    (slot,) = Drop(link, U=32, N_beam=32, symbols=100, index=0).receive([Condition(24, 3, 2.3)])
    assert np.mean(abs(slot.y - slot.H @ slot.x) ** 2) == pytest.approx(slot.noise_var[0], rel=0.03)


def test_the_cluster_table_is_the_standards(shared_dir):
    table = np.loadtxt(shared_dir / "stimulus" / "cdl_b.csv", delimiter=",", skiprows=1)
    ours = [channel.DELAY, channel.POWER_DB, channel.AZIMUTH_DEG, channel.ZENITH_DEG]
    np.testing.assert_array_equal(table[:, 1:].T, ours)


@pytest.mark.parametrize("spread_ns", [30, 300])
def test_delay_spread_of_the_generated_channel(spread_ns):
    # For a small lag f, the correlation between tones is |R|² = 1 − (2π f τ_rms)².
    # Coupling is off, since it favours the broadside clusters, which arrive early.
    link = LinkSettings(delay_spread_ns=spread_ns, tone_spacing_khz=3000 / spread_ns, rho=0)
    H = channel.draw_channel(link, (16, 16), 64, np.random.default_rng(0)).astype(complex)
    H /= np.sqrt(np.mean(abs(H) ** 2, axis=(0, 1)))
    a, b = H[0].ravel(), H[1].ravel()
    correlation = abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real
    seen_ns = 1e9 * np.sqrt(1 - correlation) / (2 * np.pi * 1e3 * link.tone_spacing_khz)
    assert seen_ns == pytest.approx(spread_ns, rel=0.03)


def test_angle_spreads_are_those_of_the_clusters_and_their_rays_together():
    link = LinkSettings(sector_deg=0)
    rays = channel.ray_angles(link, 1, np.random.default_rng(0))
    for angles, centres, within in zip(
        rays, (channel.AZIMUTH_DEG, channel.ZENITH_DEG), (10, 3), strict=True
    ):
        np.testing.assert_allclose(angles[0].std(axis=1), within, rtol=1e-3)
        seen = np.cov(angles.ravel(), aweights=np.repeat(channel.POWER, 20), bias=True)
        between = np.cov(centres, aweights=channel.POWER, bias=True)
        assert seen == pytest.approx(between + within**2, rel=1e-3)


def test_antenna_correlation_is_the_transform_of_the_angle_spectrum():
    link = LinkSettings(sector_deg=0, rho=0, near_far_db=0, tones=16)
    H = channel.draw_channel(link, (16, 16), 256, np.random.default_rng(0))[0].reshape(16, 16, -1)
    azimuth = np.radians(channel.AZIMUTH_DEG[:, None] + 10 * channel.RAY_OFFSETS)[:, :, None]
    zenith = np.radians(channel.ZENITH_DEG[:, None] + 3 * channel.RAY_OFFSETS)[:, None, :]
    for down, across in [(0, 1), (0, 2), (1, 0), (4, 0), (2, 1)]:
        phase = np.pi * (down * np.cos(zenith) + across * np.sin(zenith) * np.sin(azimuth))
        theory = channel.POWER @ np.exp(1j * phase).mean(axis=(1, 2))
        seen = np.mean(H[down:, across:] * H[: 16 - down, : 16 - across].conj())
        assert seen / np.mean(abs(H) ** 2) == pytest.approx(theory, abs=0.03)


def test_rho_and_user_correlation():
    link = LinkSettings(channel="rayleigh", rho=0.2, user_correlation=0.3, near_far_db=0, tones=16)
    H = channel.draw_channel(link, (128, 128), 2, np.random.default_rng(0))[0].reshape(128, 128, 2)
    H /= np.sqrt(np.mean(abs(H) ** 2))
    assert np.mean(H[1:] * H[:-1].conj()) == pytest.approx(0.2 / 1.04, abs=0.02)
    assert np.mean(H[:, 1:] * H[:, :-1].conj()) == pytest.approx(0.2 / 1.04, abs=0.02)
    assert np.mean(H[..., 0] * H[..., 1].conj()) == pytest.approx(0.3, abs=0.02)


def test_intervals_cover_the_truth_though_errors_cluster_by_drop():
    rng = np.random.default_rng(0)
    rates = rng.beta(8, 792, size=(1000, 20))
    counted = [rate_interval(rng.binomial(20_000, drops), 20_000) for drops in rates]
    averaged = [mean_interval(drops) for drops in rates]
    for intervals in (counted, averaged):
        assert 0.93 < np.mean([low <= 0.01 <= high for _, low, high in intervals]) < 0.97


def test_no_errors_still_give_an_upper_limit_and_one_drop_gives_none():
    rate, low, high = rate_interval([0] * 1000, 100)
    assert (rate, low, high) == (0, 0, pytest.approx(-np.log(0.025) / 100_000, rel=0.01))
    assert np.isnan([*rate_interval([5], 100)[1:], *mean_interval([5])[1:]]).all()
