"""Finds the delay of a known pilot in noisy samples, by correlation."""

import numpy as np
from pydantic import Field

from pyflow.design import Arrays, Design, Function, Metric, Vectors

BLOCKS = 400


class FindPilot(Design):
    bits: int = Field(8, ge=2, le=16)
    lanes: int = Field(1, ge=1, le=32)

    metrics = (Metric("misses", "Misses", "%", better="lower", on_front=True),)
    stimulus_keys = ()

    def network(self) -> Function:
        return Function("find_pilot", source="find_pilot.cpp")

    def stimulus(self, sections: object) -> Arrays:
        rng = np.random.default_rng(0)
        pilot = rng.choice([-0.3, 0.3], (BLOCKS, 32))
        delay = rng.integers(0, 96, BLOCKS)
        received = rng.normal(0, 0.36, (BLOCKS, 128))
        for block, start in enumerate(delay):
            received[block, start : start + 32] += pilot[block]
        return {"received": received, "pilot": pilot, "delay": delay}

    def inputs(self, stimulus: Arrays) -> Vectors:
        one = 2 ** (self.bits - 1)
        return {
            name: np.clip(np.round(stimulus[name] * one), -one, one - 1).astype(int)
            for name in ("received", "pilot")
        }

    def golden(self, stimulus: Arrays) -> Vectors:
        words = self.inputs(stimulus)
        windows = np.lib.stride_tricks.sliding_window_view(words["received"], 32, axis=1)[:, :96]
        sums = np.einsum("bdk,bk->bd", windows, words["pilot"])
        return {"result": np.maximum(sums, 0).argmax(axis=1)}

    def measure(self, stimulus: Arrays, outputs: Vectors) -> dict[str, float]:
        return {"misses": 100 * float(np.mean(outputs["result"].ravel() != stimulus["delay"]))}
