"""The class that a MIMO detector derives from."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from pyflow import InputError
from pyflow.design import Arrays, Design, Format, Measured, Metric, Vectors
from pyflow.mimo import accuracy
from pyflow.mimo.accuracy import Detected
from pyflow.mimo.floating import Complex, Inputs
from pyflow.mimo.qam import MOST_BITS, bits_per_symbol
from pyflow.mimo.sections import MimoSections
from pyflow.mimo.stimulus import SIZE_KEYS, Stimulus
from pyflow.mimo.words import agc


class MimoDesign(Design):
    """A detector for y = H x + noise. A block is one H with its `symbols` vectors.

    A subclass gets `link:` and `stimulus:`, the metrics `gmi`, `ser` and `loss_db`, and the curves
    of `pyflow link`. It supplies `network`, `inputs`, `golden` and `estimates`:

        def inputs(self, stimulus):
            H, y, noise_var, qam = self.blocks(stimulus)
            return {"h": to_raw(H, self.word).reshape(len(H), -1, 2), ...}

        def estimates(self, stimulus, outputs):
            return Detected(from_raw(outputs["x"], self.word).reshape(-1, self.U, self.symbols))
    """

    U: int = Field(ge=2, le=64, description="users")
    N_beam: int = Field(ge=2, le=1024, description="beams, at least U")
    bits: int = Field(15, ge=8, le=24, description="data word, per rail")
    symbols: int = Field(14, ge=1, le=256, description="vectors that share one channel")

    metrics: ClassVar[tuple[Metric, ...]] = accuracy.METRICS
    sections = MimoSections
    problem_keys: ClassVar[tuple[str, ...]] = SIZE_KEYS
    stimulus_keys = SIZE_KEYS
    word_keys: ClassVar[tuple[str, ...]] = ("bits",)

    @abstractmethod
    def estimates(self, stimulus: Arrays, outputs: Vectors) -> Detected:
        """Return what the raw integers of the output ports say was sent."""

    def input_formats(self) -> Mapping[str, Format]:
        """Return the words of `H`, `y` and `noise_var`, inside which `blocks` keeps them."""
        return {}

    def reference(self, blocks: Inputs) -> Complex:
        """Return the floating-point estimates that `loss_db` compares with. H has full rank."""
        return self.floating("zf", blocks)

    def idle_keys(self) -> tuple[str, ...]:
        """Return the keys that change no output bit. `pyflow link` leaves them at their default."""
        return ()

    def needs_all_noise(self) -> bool:
        """Tell whether `noise_var` must include the ADC's and the channel estimate's errors."""
        return self.gives_llrs()

    def gives_llrs(self) -> bool:
        """Tell whether `estimates` returns soft bits."""
        return False

    def blocks(self, stimulus: Arrays) -> Inputs:
        """Return H, y, noise_var and qam as the hardware is to get them, behind the AGC.

        H is (blocks, N_beam, U), y is (blocks, N_beam, symbols), noise_var is (blocks,) and qam
        is (blocks, U). A qam of 0 is a user who is off, and its column of H is zero.
        """
        given = Stimulus.of(stimulus).inputs(soft=self.needs_all_noise())
        return agc(given, self.input_formats())

    def floating(self, detector: str, blocks: Inputs) -> Complex:
        """Return the estimates of a floating-point detector of the link, or of `biased_mmse`.

        It takes the design's `alpha` and `delta_w`, or the paper's if the design has none.
        """
        from pyflow.mimo.link.receivers import floating_estimates

        return floating_estimates(detector, self, blocks)

    def stimulus(self, sections: Any) -> Arrays:
        return sections.blocks(self.U, self.N_beam, self.symbols).arrays()

    def measure(self, stimulus: Arrays, outputs: Vectors) -> Measured:
        blocks, got = self.blocks(stimulus), checked_estimates(self, stimulus, outputs)
        return accuracy.measure(blocks, stimulus.get("x"), got, self.reference)

    def payload_bits(self, stimulus: Arrays) -> float:
        return self.symbols * float(bits_per_symbol(stimulus["qam"]).sum(axis=-1).mean())

    def calibrate(self, key: str, stimulus: Arrays) -> Any:
        """Return the minimax step for `alpha`, where a design lists it in `calibrated_keys`."""
        from pyflow.mimo.link.calibrate import calibrate_alpha
        from pyflow.mimo.link.receivers import PAPER_DELTA_W

        if key != "alpha":
            return super().calibrate(key, stimulus)
        return calibrate_alpha(Stimulus.of(stimulus), getattr(self, "delta_w", PAPER_DELTA_W))

    @model_validator(mode="after")
    def _check_beams(self) -> Self:
        if self.N_beam < self.U:
            raise ValueError(f"N_beam ({self.N_beam}) must be at least U ({self.U})")
        return self


def checked_estimates(design: MimoDesign, stimulus: Arrays, outputs: Vectors) -> Detected:
    """Return the design's `estimates`, or raise InputError with what is wrong with them."""
    got = design.estimates(stimulus, outputs)
    if not isinstance(got, Detected):
        raise InputError(f"estimates() must return a Detected, not {type(got).__name__}")
    shape = (len(stimulus["H"]), design.U, design.symbols)
    shapes = {"x": shape, "x0": shape, "decision": shape, "singular": shape[:1]}
    for name, wanted in (shapes | {"llr": (*shape, MOST_BITS)}).items():
        array = getattr(got, name)
        if array is None and name != "x":
            continue
        if np.shape(array) != wanted:
            raise InputError(f"estimates() gave {name} the shape {np.shape(array)}, not {wanted}")
        if not np.isfinite(array).all():
            raise InputError(f"estimates() gave {name} a NaN or an infinity")
    return got
