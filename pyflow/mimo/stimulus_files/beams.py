"""Takes antenna-domain blocks to the beam domain: a unitary DFT, then the strongest beams."""

import math

import numpy as np

from pyflow import InputError
from pyflow.mimo.stimulus_files.items import Arrays, Shape


def array_shape(antennas: Shape, rows: int | None, N_beam: int) -> Shape:
    """Return the axes of the DFT: the file's own, or `rows` rows of its one `antenna` axis."""
    count = math.prod(antennas)
    if count < N_beam:
        raise InputError(f"H has {count} antennas, which is fewer than design.N_beam = {N_beam}")
    if len(antennas) > 1 or not rows:
        return antennas
    if count % rows:
        raise InputError(f"link.array_rows ({rows}) must divide the {count} antennas of H")
    return rows, count // rows


def to_beams(arrays: Arrays, shape: Shape, N_beam: int) -> Arrays:
    """Return `arrays` with H and y on each block's N_beam strongest beams, in DFT order."""

    def transformed(array: np.ndarray) -> np.ndarray:
        grid = array.reshape(len(array), *shape, -1)
        return np.fft.fftn(grid, axes=range(1, len(shape) + 1), norm="ortho").reshape(array.shape)

    every_beam = {name: transformed(arrays[name]) for name in ("H", "y") if name in arrays}
    energy = np.sum(np.abs(every_beam["H"]) ** 2, axis=2)
    kept = np.sort(np.argsort(-energy, kind="stable")[:, :N_beam])[..., None]
    return arrays | {name: np.take_along_axis(a, kept, axis=1) for name, a in every_beam.items()}
