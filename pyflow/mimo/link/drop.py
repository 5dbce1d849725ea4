"""One draw of channel, data and noise, which can be received at any SNR and by any ADC."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from pyflow.mimo.floating import Complex, Reals
from pyflow.mimo.link.adc import best_clip, distortion, quantise
from pyflow.mimo.link.channel import Samples, draw_channel, power, white_noise
from pyflow.mimo.link.pilots import estimate_channel, pilot_grid
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.symbols import assign_orders, draw_symbols
from pyflow.mimo.qam import OFF
from pyflow.mimo.stimulus import Stimulus

# OFDM symbols are simulated a few at a time, so that long slots on large arrays fit in memory.
_SAMPLES_AT_ONCE = 2**22


class Condition(NamedTuple):
    snr_db: float
    adc_bits: int
    clip: float


def conditions(link: LinkSettings) -> list[Condition]:
    """Return every combination of the link's lists."""
    return [
        Condition(snr_db, bits, clip)
        for bits in link.adc_bits
        for clip in link.clip or [best_clip(bits)]
        for snr_db in link.snr_db
    ]


class Drop:
    """Drop `index` of the link's seed. Each of its tones is one block."""

    def __init__(self, link: LinkSettings, U: int, N_beam: int, symbols: int, index: int) -> None:
        link.check(U, N_beam)
        # Separate streams keep the channel the same whatever else is changed.
        channel, data, self._noise = np.random.SeedSequence([link.seed, index]).spawn(3)
        rng, orders = np.random.default_rng(data), assign_orders(link.qam, U)
        if link.qam_assignment == "random":
            rng.shuffle(orders)
        self.qam = np.tile(orders, (link.tones, 1))
        self.x = draw_symbols(self.qam, symbols, rng)

        self._shape = link.array_shape(N_beam)
        self._antenna_H = draw_channel(link, self._shape, U, np.random.default_rng(channel))
        if not orders.all():  # the users who are on share all the power
            self._antenna_H[..., orders == OFF] = 0
            self._antenna_H /= np.sqrt(U * power(self._antenna_H).mean())
        self._antenna_power = power(self._antenna_H).mean(axis=0).sum(axis=-1)

        every_beam = self._beamform(self._antenna_H)
        energy = power(every_beam).sum(axis=0).sum(axis=-1)
        self._beams = np.sort(np.argsort(-energy, kind="stable")[:N_beam])
        self.H = every_beam[:, self._beams].astype(np.complex128)

        self._pilots = None
        if link.csi == "pilots":
            boost = 10 ** (link.pilot_boost_db / 20)
            self._pilots = boost * pilot_grid(link.tones, U, link.pilot_comb)
        self._assumed_noise = link.assumed_noise

    def receive(self, wanted: Sequence[Condition]) -> Iterator[Stimulus]:
        """Yield a detector's input under each condition, all with the same noise draw."""
        grid = self.x if self._pilots is None else np.concatenate([self.x, self._pilots], axis=-1)
        tones, antennas, _ = self._antenna_H.shape
        at_once = max(1, _SAMPLES_AT_ONCE // (tones * antennas))
        kept = list(self._waveforms(grid, at_once)) if grid.shape[-1] <= at_once else None
        for condition in wanted:
            noise_var = 10 ** (-condition.snr_db / 10)
            # An ideal AGC knows each antenna's mean power.
            full_scale = condition.clip * np.sqrt((self._antenna_power + noise_var) / 2)[:, None]
            parts = []
            for signal, noise in kept or self._waveforms(grid, at_once):
                codes = quantise(signal + noise_var**0.5 * noise, condition.adc_bits, full_scale)
                parts.append(fft.fft(self._beamform(codes)[:, self._beams], axis=0, norm="ortho"))
            slot = np.concatenate(parts, axis=-1, dtype=np.complex128)
            y, heard = np.split(slot, [self.x.shape[-1]], axis=-1)
            H = self.H if self._pilots is None else estimate_channel(heard, self._pilots)
            told, effective = self._noise_vars(condition, H)
            yield Stimulus(H, y.copy(), told, self.qam, self.x, effective)

    def _noise_vars(self, condition: Condition, H: Complex) -> tuple[Reals, Reals]:
        """Return each tone's σ² as the paper's detectors are told it, and as soft ones are."""
        thermal = np.full(len(H), 10 ** (-condition.snr_db / 10))
        total = thermal + (1 + thermal) * distortion(condition.adc_bits, condition.clip)
        # The error of each user's channel estimate multiplies a symbol of unit energy.
        misfit = np.abs(H - self.H)[..., self.qam[0] != OFF] ** 2
        effective = total + misfit.sum(axis=-1).mean(axis=-1)
        return {
            "auto": (thermal, effective),
            "thermal": (thermal, thermal),
            "total": (total, total),
            "effective": (effective, effective),
        }[self._assumed_noise]

    def _waveforms(self, grid: np.ndarray, at_once: int) -> Iterator[tuple[Samples, Samples]]:
        """Yield the signal and unit noise at the antennas, each (time, B, some OFDM symbols)."""
        rng = np.random.default_rng(self._noise)
        for start in range(0, grid.shape[-1], at_once):
            sent = grid[..., start : start + at_once].astype(np.complex64)
            signal = fft.ifft(self._antenna_H @ sent, axis=0, norm="ortho")
            # Symbol by symbol, so that the data's noise is the same with and without pilots.
            noise = white_noise(rng, (signal.shape[-1], *signal.shape[:-1]))
            yield signal, np.ascontiguousarray(np.moveaxis(noise, 0, -1))

    def _beamform(self, antennas: Samples) -> Samples:
        """Take the unitary 2-D DFT over the array, which is axis 1."""
        planar = antennas.reshape(len(antennas), *self._shape, -1)
        return fft.fft2(planar, axes=(1, 2), norm="ortho").reshape(antennas.shape)
