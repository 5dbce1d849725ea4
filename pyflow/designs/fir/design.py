"""A complex FIR filter that shifts a low-pass band. Each block starts with an empty delay line."""

import numpy as np
from pydantic import Field

from pyflow.design import Arrays, Design, Function, Metric, Vectors


class Fir(Design):
    taps: int = Field(8, ge=2, le=64)
    bits: int = Field(12, ge=4, le=24, description="word of samples and coefficients")
    length: int = Field(64, ge=2, le=4096, description="samples in a block")

    metrics = (Metric("sqnr_db", "SQNR", "dB", better="higher", on_front=True),)
    problem_keys = ("taps", "length")
    stimulus_keys = ("length",)
    word_keys = ("bits",)

    def network(self) -> Function:
        return Function("fir", source="fir.cpp")

    def stimulus(self, sections: object) -> Arrays:
        re, im = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 8, self.length))
        return {"x": re + 1j * im}

    def inputs(self, stimulus: Arrays) -> Vectors:
        return {"samples": self.raw(stimulus["x"])}

    def golden(self, stimulus: Arrays) -> Vectors:
        # Doubles hold these sums of products exactly.
        x, h = self.value(self.raw(stimulus["x"])), self.value(self.raw(self.response()))
        return {"filtered": self.raw(self.convolve(x, h))}

    def measure(self, stimulus: Arrays, outputs: Vectors) -> dict[str, float]:
        ideal = self.convolve(stimulus["x"], self.response())
        error = self.value(outputs["filtered"]) - ideal
        return {"sqnr_db": float(20 * np.log10(np.linalg.norm(ideal) / np.linalg.norm(error)))}

    def response(self) -> np.ndarray:
        """Return a windowed sinc of unit gain, a quarter of the band wide, centred on 1/8."""
        n = np.arange(self.taps) - (self.taps - 1) / 2
        low_pass = np.sinc(n / 4) * np.hamming(self.taps)
        return low_pass / low_pass.sum() * np.exp(2j * np.pi * n / 8)

    def raw(self, values: np.ndarray) -> np.ndarray:
        """Round and saturate as `word_t` does. The integers have I and Q on a last axis."""
        one = 2 ** (self.bits - 1)
        rails = np.stack([values.real, values.imag], axis=-1)
        return np.clip(np.floor(rails * one + 0.5), -one, one - 1).astype(int)

    def value(self, raw: np.ndarray) -> np.ndarray:
        return raw @ [1, 1j] / 2 ** (self.bits - 1)

    def convolve(self, blocks: np.ndarray, h: np.ndarray) -> np.ndarray:
        return np.array([np.convolve(block, h)[: self.length] for block in blocks])
