"""`pyflow.Equalizer`: the equalizer's compiled kernels as a function of numpy arrays."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError

from pyflow import InputError, Simulator
from pyflow.design import usable_cores
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.golden import decode, input_streams
from pyflow.designs.equalizer.models.agc import to_words
from pyflow.designs.equalizer.parameters import MOST_LANES, PARALLELISM_KEYS
from pyflow.mimo.floating import Estimates, Inputs, Reals, check_inputs
from pyflow.mimo.qam import MOST_BITS

# Input values in one thread's share of a batch: enough to outweigh a call's own cost.
_CHUNK_VALUES = 1 << 19
_HOST_BEAMS = 256  # that the PCU takes in one step


@dataclass(frozen=True)
class HardwareEstimates(Estimates):
    singular: NDArray[np.bool_]  # (...): a pivot was too small, so the block is not to be trusted
    llr: Reals | None  # (..., U, symbols, 10), with `llr_bits`: ln P(0)/P(1)
    saturations: dict[str, int]  # rails that saturated, by signal, over the whole batch


class Equalizer:
    """The fixed-point kernels, compiled for one design point. Takes any `design` key.

    >>> result = Equalizer(U=32, N_beam=256, bits=15)(H, y, noise_var, qam)

    The arguments are those of `equalize`. Each block is first scaled to a mean G_ii of 1, as an
    AGC would, or to less where an input word would saturate. Without `symbols`, the kernels are
    built for the number of vectors that y holds. `kernels` names an edited copy of the C++.

    The result has `x`, `x0` and `decision`, each (..., U, symbols) with the users in the order of
    H, and `singular` and `saturations`. With `llr_bits`, `llr` is (..., U, symbols, 10): ln
    P(0)/P(1) in the bit order of 3GPP TS 38.211 5.1, and zero past a user's order. For `llr` and
    for `detector="sic"`, `noise_var` is the whole power of y − H x in a beam: thermal noise, the
    ADCs' error, and what the error of the channel estimate adds.
    """

    def __init__(
        self, U: int, N_beam: int, *, kernels: str | Path | None = None, **keys: Any
    ) -> None:
        self._kernels = None if kernels is None else Path(kernels).resolve()
        if self._kernels and not self._kernels.is_dir():
            raise InputError(f"kernels: {kernels} is not a folder")
        self._simulators: dict[EqualizerDesign, Simulator] = {}
        self._keys = {"U": U, "N_beam": N_beam, **keys}
        self.design = self._checked(self._keys).resolved()

    def __call__(
        self, H: ArrayLike, y: ArrayLike, noise_var: ArrayLike, qam: ArrayLike
    ) -> HardwareEstimates:
        given = check_inputs(H, y, noise_var, qam)
        batch, symbols = given.H.shape[:-2], given.y.shape[-1]
        design = self._checked({"symbols": symbols} | self._for_the_host() | self._keys)
        if (*given.H.shape[-2:], symbols) != (design.N_beam, design.U, design.symbols):
            raise InputError(
                f"this Equalizer takes H of shape (..., {design.N_beam}, {design.U}) and y of "
                f"shape (..., {design.N_beam}, {design.symbols}), "
                f"not {given.H.shape} and {given.y.shape}"
            )
        simulator = self._simulator(design)
        flat = Inputs._make(array.reshape(-1, *array.shape[len(batch) :]) for array in given)
        blocks, shape = len(flat.H), (design.U, symbols)
        estimates = np.empty((3, blocks, *shape), np.complex128)
        singular = np.empty(blocks, np.bool_)
        llr = np.empty((blocks, *shape, MOST_BITS)) if design.llr_bits else None
        chunk = max(1, _CHUNK_VALUES // (design.N_beam * (design.U + symbols)))

        def run(first: int) -> Counter[str]:
            share = slice(first, first + chunk)
            inputs = to_words(design, flat.blocks(share))
            streams, counts = simulator(input_streams(design, inputs))
            part = decode(design, streams, flat.qam[share], inputs.order)
            estimates[:, share], singular[share] = (part.x, part.x0, part.decision), part.singular
            if llr is not None:
                llr[share] = part.llr
            return inputs.saturations + counts

        with ThreadPoolExecutor(usable_cores()) as pool:
            saturations = sum(pool.map(run, range(0, blocks, chunk)), Counter[str]())
        x, x0, decision = estimates.reshape(3, *batch, *shape)
        soft_bits = None if llr is None else llr.reshape(*batch, *shape, MOST_BITS)
        flags = singular.reshape(batch)
        return HardwareEstimates(x, x0, decision, flags, soft_bits, dict(saturations))

    def _for_the_host(self) -> dict[str, int | str]:
        """Return the parallelism that simulates fastest, unless the caller has a say in it."""
        if self._kernels or self._keys.keys() & set(PARALLELISM_KEYS):
            return {}
        # Wide inner products, which the compiler vectorises. No bit depends on this.
        beams, users = min(self.design.N_beam, _HOST_BEAMS), self.design.U
        rows = -(-beams // MOST_LANES)
        return {
            "pcu_kind": "broadcast",
            "pcu_rows": rows,
            "pcu_cols": 4,
            "pcu_lanes": -(-beams // rows),
            "scale_lanes": 4 if users >= 16 else 1,
            "miu_lanes": min(users, 16),
            "pivot_cycles": 4,
        }

    def _simulator(self, design: EqualizerDesign) -> Simulator:
        if design not in self._simulators:
            self._simulators[design] = Simulator(design, self._kernels)
        return self._simulators[design]

    def _checked(self, keys: dict[str, Any]) -> EqualizerDesign:
        design = _validated(keys)
        return design.for_kernels(self._kernels) if self._kernels else design


def _validated(keys: dict[str, Any]) -> EqualizerDesign:
    try:
        return EqualizerDesign(**keys)
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "extra_forbidden":
            known = ", ".join(EqualizerDesign.model_fields)
            raise InputError(f"{first['loc'][0]} is no design key; they are {known}") from None
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(": ".join([*map(str, first["loc"]), cause])) from None
