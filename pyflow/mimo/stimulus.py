"""The blocks that a design point is tested on."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pyflow.design import Arrays
from pyflow.mimo.floating import Inputs

SIZE_KEYS = ("U", "N_beam", "symbols")
MAX_VALUES = 2**25  # in one array, from a file or from the link: 512 MiB as complex doubles


@dataclass(frozen=True)
class Stimulus:
    """Beam-domain blocks at any overall scale: y = H x + noise."""

    H: NDArray[np.complex128]  # (blocks, N_beam, U)
    y: NDArray[np.complex128]  # (blocks, N_beam, symbols)
    noise_var: NDArray[np.float64]  # (blocks,)
    qam: NDArray[np.int64]  # (blocks, U)
    x: NDArray[np.complex128] | None  # (blocks, U, symbols): what was sent, where that is known
    # The power of y − H x, where `noise_var` is only a part of it.
    effective_noise_var: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        values: list[Any] = [arrays.get(field.name) for field in fields(cls)]
        return cls(*values)

    def arrays(self) -> Arrays:
        return {name: array for name, array in vars(self).items() if array is not None}

    def inputs(self, *, soft: bool) -> Inputs:
        """Return a detector's arguments. One that makes soft decisions is told of all the noise."""
        whole = self.effective_noise_var if soft else None
        return Inputs(self.H, self.y, self.noise_var if whole is None else whole, self.qam)
