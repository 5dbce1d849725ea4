"""The keys and the ports of the textbook equalizer."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pyflow.design import Arrays, Format, Function, Vectors
from pyflow.mimo import Detected, MimoDesign, from_raw, qam, to_raw

from . import model


class Textbook(MimoDesign):
    bits: int = Field(20, ge=12, le=22, description="data word, per rail")
    step: Literal["fixed", "dynamic"] = Field("fixed", description="alpha, or the exact step")
    lanes: int = Field(1, ge=1, le=64, description="terms of an entry of G or z summed a cycle")
    alpha: float = Field(1.075, ge=0, lt=4, description="the fixed step")
    delta_w: float = Field(0.01, gt=0, le=1, description="the weight floor")

    calibrated_keys: ClassVar = {"alpha": ("delta_w",)}

    @property
    def words(self) -> model.Words:
        return model.Words.of(self.U, self.bits)

    def network(self) -> Function:
        return Function("textbook", source="textbook.cpp")

    def template_values(self) -> dict[str, Any]:
        tables = {"units": model.UNITS.tolist(), "per_spacings": model.PER_SPACINGS.tolist()}
        return {"words": self.words._asdict(), **tables}

    def input_formats(self) -> dict[str, Format]:
        sample = self.words.sample.format
        return {"H": sample, "y": sample, "noise_var": self.words.term.format}

    def stored(self, stimulus: Arrays) -> tuple[np.ndarray, ...]:
        """Return H, y, σ² and each user's bits on a rail, as the ports hold them."""
        H, y, noise_var, orders = self.blocks(stimulus)
        sample, term = self.words.sample, self.words.term
        return sample(H), sample(y), term(noise_var), qam.bits_per_symbol(orders) // 2

    def inputs(self, stimulus: Arrays) -> Vectors:
        H, y, noise_var, order = self.stored(stimulus)
        return {
            "h": by_columns(H, self.words.sample),
            "y": by_columns(y, self.words.sample),
            "noise_var": to_raw(noise_var, self.words.term.format)[:, None, None],
            "qam": order[..., None],
        }

    def golden(self, stimulus: Arrays) -> Vectors:
        H, y, noise_var, order = self.stored(stimulus)
        alpha = self.alpha if self.step == "fixed" else None
        G, z = model.pcu(self.words, H, y)
        x0 = model.miu(self.words, G, z)
        x = model.vspu(self.words, G, x0, noise_var, order, self.delta_w, alpha)
        return {"estimates": np.dstack([by_columns(each, self.words.symbol) for each in (x0, x)])}

    def estimates(self, stimulus: Arrays, outputs: Vectors) -> Detected:
        raw = outputs["estimates"].reshape(-1, self.symbols, self.U, 2, 2)
        x0, x = from_raw(raw, self.words.symbol.format).transpose(3, 0, 2, 1)
        return Detected(x, x0)

    def idle_keys(self) -> tuple[str, ...]:
        return ("lanes",)


def by_columns(matrices: np.ndarray, word: model.Word) -> np.ndarray:
    """Return a stream's beats: the raw (I, Q) of each block's matrix, one column after another."""
    return to_raw(matrices.mT, word.format).reshape(len(matrices), -1, 2)
