"""A complex FIR filter that shifts a low-pass band. Each block starts with an empty delay line."""

from collections import Counter

import numpy as np
from pydantic import Field

from pyflow.design import (
    Arrays,
    Complex,
    Design,
    Format,
    Golden,
    Metric,
    Network,
    Payload,
    Process,
    Stream,
    Vectors,
)
from pyflow.design.integers import round_scaled, saturate


class Fir(Design):
    taps: int = Field(8, ge=2, le=64)
    bits: int = Field(12, ge=4, le=24, description="word of samples and coefficients")
    length: int = Field(64, ge=2, le=4096, description="samples in a block")

    metrics = (Metric("sqnr_db", "SQNR", "dB", better="higher", on_front=True),)
    problem_keys = ("taps", "length")
    stimulus_keys = ("length",)
    word_keys = ("bits",)

    @property
    def word(self) -> Format:
        return Format(self.bits, frac=self.bits - 1)

    def network(self) -> Network:
        sample = Payload.of("Sample", "One I/Q sample", value=Complex(self.word))
        streams = [Stream.of(name, sample, beats=self.length) for name in ("samples", "filtered")]
        process = Process.of("filter", reads=["samples"], writes=["filtered"], signals=["sum"])
        return Network("fir", [process], streams)

    def template_values(self) -> dict[str, list[list[int]]]:
        return {"coefficients": self.raw(self.response()).tolist()}

    def stimulus(self, sections: object) -> Arrays:
        re, im = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 8, self.length))
        return {"x": re + 1j * im}

    def inputs(self, stimulus: Arrays) -> Vectors:
        return {"samples": self.raw(stimulus["x"])}

    def golden(self, stimulus: Arrays) -> Golden:
        x, h = np.moveaxis(self.raw(stimulus["x"]), -1, 0), self.raw(self.response()).T
        re = self.convolve(x[0], h[0]) - self.convolve(x[1], h[1])
        im = self.convolve(x[0], h[1]) + self.convolve(x[1], h[0])
        y, counts = round_scaled(np.stack([re, im], axis=-1), -self.word.frac), Counter[str]()
        return Golden({"filtered": saturate(y, self.word, "sum", counts)}, counts)

    def measure(self, stimulus: Arrays, outputs: Vectors) -> dict[str, float]:
        ideal = self.convolve(stimulus["x"], self.response())
        error = outputs["filtered"] @ [1, 1j] / 2**self.word.frac - ideal
        return {"sqnr_db": float(20 * np.log10(np.linalg.norm(ideal) / np.linalg.norm(error)))}

    def response(self) -> np.ndarray:
        """Return a windowed sinc of unit gain, a quarter of the band wide, centred on 1/8."""
        n = np.arange(self.taps) - (self.taps - 1) / 2
        low_pass = np.sinc(n / 4) * np.hamming(self.taps)
        return low_pass / low_pass.sum() * np.exp(2j * np.pi * n / 8)

    def raw(self, values: np.ndarray) -> np.ndarray:
        """Return complex values as the word's integers, with I and Q on a last axis."""
        return np.rint(np.stack([values.real, values.imag], -1) * 2**self.word.frac).astype(int)

    def convolve(self, blocks: np.ndarray, h: np.ndarray) -> np.ndarray:
        return np.array([np.convolve(block, h)[: self.length] for block in blocks])
