"""Antenna-domain channels: CDL-B of 3GPP TR 38.901 on a planar array, or Rayleigh taps."""

import numpy as np
from numpy.typing import NDArray

from pyflow.mimo.floating import Reals
from pyflow.mimo.link.settings import LinkSettings

# Single precision halves the time of the large antenna-domain arrays; its error is near −140 dB.
Samples = NDArray[np.complex64]

# TR 38.901 Table 7.7.1-2. The table's departure angles are the base station's, so on the uplink
# they are where the rays arrive.
# fmt: off
DELAY = np.array([
    0, 0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700, 0.5283,
    1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.2790, 4.7834,
])
POWER_DB = np.array([
    0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9,
    -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3,
])
AZIMUTH_DEG = np.array([
    9.3, 9.3, 9.3, -34.1, -65.4, -11.4, -11.4, -11.4, -67.2, 52.5, -72, 74.3,
    -52.2, -50.5, 61.4, 30.6, -72.5, -90.6, -77.6, -82.6, -103.6, 75.6, -77.6,
])
ZENITH_DEG = np.array([
    105.8, 105.8, 105.8, 115.3, 119.3, 103.2, 103.2, 103.2, 118.2, 102, 100.4, 98.3,
    103.4, 102.5, 101.4, 103, 100, 115.2, 100.5, 119.6, 118.7, 117.8, 115.7,
])
# Table 7.5-3: the 20 rays of a cluster, in units of its rms spread.
RAY_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
# fmt: on
AZIMUTH_SPREAD_DEG = 10
ZENITH_SPREAD_DEG = 3
POWER = 10 ** (POWER_DB / 10) / np.sum(10 ** (POWER_DB / 10))


def draw_channel(
    link: LinkSettings, shape: tuple[int, int], U: int, rng: np.random.Generator
) -> Samples:
    """Return one drop's frequency response, (tones, B, U), with the weakest user first.

    The users' powers sum to 1, so that is the mean received power of an antenna.
    """
    if link.channel == "cdl_b":
        taps = _cluster_taps(link, shape, U, rng)
    else:
        taps = white_noise(rng, (DELAY.size, *shape, U))
    taps[:, 1:] += link.rho * taps[:, :-1]
    taps[:, :, 1:] += link.rho * taps[:, :, :-1]
    if link.user_correlation:
        taps = taps @ _user_mixing(link.user_correlation, U).astype(np.float32)

    hertz = 1e3 * link.tone_spacing_khz * (np.arange(link.tones) - link.tones // 2)
    response = np.exp(-2j * np.pi * np.outer(hertz, 1e-9 * link.delay_spread_ns * DELAY))
    response = (response * np.sqrt(POWER)).astype(np.complex64)
    H = (response @ taps.reshape(DELAY.size, -1)).reshape(link.tones, -1, U)

    powers = 10 ** (np.linspace(-link.near_far_db, 0, U) / 10)
    gains = power(H).mean(axis=0).mean(axis=0, dtype=np.float64)
    H *= np.sqrt(powers / powers.sum() / gains).astype(np.float32)
    return H


def ray_angles(link: LinkSettings, U: int, rng: np.random.Generator) -> tuple[Reals, Reals]:
    """Azimuth and zenith in degrees, each (U, clusters, rays), coupled at random."""
    offsets = np.tile(link.ray_spread * RAY_OFFSETS, (U, DELAY.size, 1))
    bearing = rng.uniform(-link.sector_deg, link.sector_deg, (U, 1, 1))
    azimuth = bearing + AZIMUTH_DEG[:, None] + AZIMUTH_SPREAD_DEG * offsets
    zenith = ZENITH_DEG[:, None] + ZENITH_SPREAD_DEG * rng.permuted(offsets, axis=-1)
    return azimuth, zenith


def white_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Samples:
    """Circular Gaussian samples of unit variance."""
    rails = rng.standard_normal((*shape, 2), dtype=np.float32)
    rails *= np.float32(np.sqrt(0.5))
    return rails.view(np.complex64)[..., 0]


def power(samples: Samples) -> NDArray[np.float32]:
    return samples.real**2 + samples.imag**2


def _cluster_taps(
    link: LinkSettings, shape: tuple[int, int], U: int, rng: np.random.Generator
) -> Samples:
    """Sum each cluster's plane waves on a half-wavelength grid: (clusters, rows, columns, U)."""
    azimuth, zenith = map(np.radians, ray_angles(link, U, rng))
    phase = rng.uniform(-np.pi, np.pi, azimuth.shape)
    rows, columns = map(np.arange, shape)
    vertical = _phasor(phase[..., None] + np.pi * np.cos(zenith)[..., None] * rows)
    horizontal = _phasor(np.pi * (np.sin(zenith) * np.sin(azimuth))[..., None] * columns)
    return np.ascontiguousarray(np.moveaxis(vertical.swapaxes(-1, -2) @ horizontal, 0, -1))


def _phasor(angle: Reals) -> Samples:
    single = angle.astype(np.float32)
    return np.cos(single) + np.complex64(1j) * np.sin(single)


def _user_mixing(correlation: float, U: int) -> Reals:
    """Return the symmetric square root of (1 − c) I + c 11ᵀ."""
    own, common = np.sqrt(1 - correlation), np.sqrt(1 + (U - 1) * correlation)
    return own * np.eye(U) + (common - own) / U
