"""A detector with the design keys that it reads, and running several of them on one input."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pyflow import InputError
from pyflow.mimo.accuracy import Detected
from pyflow.mimo.feedback import soft_feedback
from pyflow.mimo.floating import (
    Complex,
    Inputs,
    Reals,
    Surrogate,
    at_level,
    linear,
    solvable,
    surrogate,
)
from pyflow.mimo.link import detectors
from pyflow.mimo.link.settings import Detector, LinkSettings
from pyflow.mimo.qam import max_log
from pyflow.mimo.stimulus import SIZE_KEYS, Stimulus

PAPER_DELTA_W = 0.01

# The keys that each floating-point detector reads. The kernels read all that can change a bit.
_KEYS_READ: dict[Detector, tuple[str, ...]] = {
    "zf": (),
    "pcg": ("alpha", "delta_w"),
    "pcg_dynamic": ("delta_w",),
    "cg": ("delta_w",),
    "gauss_seidel": ("delta_w",),
    "exact": ("delta_w",),
    "mmse": (),
    "pic_mmse": (),
    "sic": (),
}


class FloatingKeys(NamedTuple):
    """What the floating-point detectors read of a design. The defaults are the paper's."""

    U: int
    N_beam: int
    symbols: int
    alpha: float = 1.075
    delta_w: float = PAPER_DELTA_W


@dataclass(frozen=True)
class Receiver:
    """Design points that differ only in keys that the detector ignores give equal receivers."""

    detector: Detector
    design: Any  # a MimoDesign for the kernels, and FloatingKeys for the others
    compiled: Callable[[Stimulus], Detected] | None = None  # the kernels, once they are built

    @classmethod
    def of(cls, detector: Detector, design: Any) -> "Receiver":
        if detector == "kernels":
            fields = type(design).model_fields
            idle = {key for key in design.idle_keys() if not fields[key].is_required()}
            return cls(detector, type(design)(**design.model_dump(exclude=idle)))
        names = [name for name in SIZE_KEYS + _KEYS_READ[detector] if hasattr(design, name)]
        return cls(detector, FloatingKeys(**{name: getattr(design, name) for name in names}))

    @property
    def keys(self) -> dict[str, Any]:
        if self.detector == "kernels":
            return self.design.model_dump(exclude=set(self.design.idle_keys()))
        return {name: getattr(self.design, name) for name in SIZE_KEYS + _KEYS_READ[self.detector]}


class Detection(NamedTuple):
    x: Complex
    zf: Complex  # zero forcing's estimates from the same input
    llr: Reals | None  # one array for all the detectors that demap zero forcing's estimates


def detect(
    receivers: Sequence[Receiver], slot: Stimulus, link: LinkSettings, *, soft_bits: bool = False
) -> Iterator[Detection]:
    """Yield each receiver's estimates, and its LLRs if `soft_bits` are wanted and it has them.

    On a rank-deficient block, the floating-point detectors that start from zero forcing give 0.
    """
    given, soft = (at_level(slot.inputs(soft=one), link.gram_level) for one in (False, True))
    sound = solvable(given)

    def filled(values: np.ndarray) -> np.ndarray:
        whole = np.zeros((sound.size, *values.shape[1:]), values.dtype)
        whole[sound] = values
        return whole

    @cache
    def problem(delta_w: float) -> Surrogate:
        return surrogate(*given.blocks(sound), delta_w)

    @cache
    def zf_llr() -> Reals:
        return filled(max_log(*linear(soft.blocks(sound), loaded=False), soft.qam[sound]))

    zf = filled(problem(PAPER_DELTA_W).x0)
    for receiver in receivers:
        llr = None
        if receiver.compiled:
            result = receiver.compiled(slot)
            x, llr = result.x, result.llr
        elif receiver.detector == "sic":
            estimates, variance = soft_feedback(soft.blocks(sound))
            x = filled(estimates)
            if soft_bits:  # with the bound that vspu_soft.hpp explains
                variance = np.minimum(variance, linear(soft.blocks(sound), loaded=False)[1])
                llr = filled(max_log(estimates, variance, soft.qam[sound]))
        elif receiver.detector in ("mmse", "pic_mmse"):
            passes = link.pic_passes if receiver.detector == "pic_mmse" else 0
            x, _ = detectors.pic_mmse(given, passes)
            if soft_bits:
                llr = max_log(*detectors.pic_mmse(soft, passes), soft.qam)
        else:
            x = filled(_correct(receiver, problem(receiver.design.delta_w), link.iterations))
            llr = zf_llr() if soft_bits else None
        yield Detection(x, zf, llr)


def floating_estimates(name: str, design: Any, given: Inputs) -> Complex:
    """Return one detector's estimates after one iteration, on blocks of full rank as given."""
    match name:
        case "zf" | "biased_mmse":
            return linear(given, loaded=name == "biased_mmse")[0]
        case "mmse" | "pic_mmse":
            return detectors.pic_mmse(given, passes=int(name == "pic_mmse"))[0]
        case "sic":
            return soft_feedback(given)[0]
    for detector in _KEYS_READ:
        if detector == name:
            receiver = Receiver.of(detector, design)
            return _correct(receiver, surrogate(*given, receiver.design.delta_w), iterations=1)
    known = ", ".join([*_KEYS_READ, "biased_mmse"])
    raise InputError(f"{name!r} is no floating-point detector; they are {known}")


def _correct(receiver: Receiver, problem: Surrogate, iterations: int) -> Complex:
    match receiver.detector:
        case "zf":
            return problem.x0
        case "pcg":
            return problem.stepped(receiver.design.alpha)
        case "pcg_dynamic":
            return detectors.conjugate_gradient(problem, iterations, jacobi=True)
        case "cg":
            return detectors.conjugate_gradient(problem, iterations, jacobi=False)
        case "gauss_seidel":
            return detectors.gauss_seidel(problem, iterations)
        case "exact":
            return detectors.exact_minimiser(problem)
    raise ValueError(f"{receiver.detector} is not a correction of zero forcing")
