"""The beats of a port whose blocks may differ in length, and their bytes in memory."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pyflow.design.signature import Shape

_WORD_BYTES = 8


@dataclass(frozen=True)
class Beats:
    """`values` is shaped (beats, fields), and holds block after block, each of its own length."""

    values: NDArray[np.int64]
    lengths: NDArray[np.int64]

    @property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    @property
    def is_even(self) -> bool:
        return bool((self.lengths == self.longest).all())

    def repeated(self, blocks: int) -> Self:
        """Return `blocks` blocks, starting again from the first where these run out."""
        lengths = np.resize(self.lengths, blocks)
        return type(self)(np.resize(self.values, (lengths.sum(), self.values.shape[1])), lengths)

    def padded(self, beats: int | None = None) -> NDArray[np.int64]:
        """Return an array (blocks, beats, fields), with zeros after the end of a short block."""
        beats = self.longest if beats is None else beats
        array = np.zeros((len(self.lengths), beats, self.values.shape[1]), np.int64)
        array[np.arange(beats) < self.lengths[:, None]] = self.values
        return array

    def for_user(self) -> Any:
        """Return one array, or a list with an array for each block if their lengths differ."""
        return self.padded() if self.is_even else np.split(self.values, self.lengths.cumsum()[:-1])


def to_bytes(shape: Shape, values: NDArray[np.int64]) -> bytes:
    """Return each beat as the memory of one element."""
    layout = _layout(shape)
    elements = np.zeros(len(values), layout)
    for index, (_, _, is_one_bit) in enumerate(_words(shape)):
        # ap_int<1> stores -1 as one bit. Every other type extends its sign through its bytes.
        elements[f"f{index}"] = values[:, index] & 1 if is_one_bit else values[:, index]
    return elements.tobytes()


def from_bytes(shape: Shape, data: memoryview) -> NDArray[np.int64]:
    elements = np.frombuffer(data, _layout(shape))
    fields = list(shape.fields())
    values = np.empty((len(elements), len(fields)), np.int64)
    for index, field in enumerate(fields):
        spare = 64 - field.width
        at_top = elements[f"f{index}"].astype(np.int64) << spare
        values[:, index] = (at_top if field.signed else at_top.view(np.uint64)) >> spare
    return values


def _words(shape: Shape) -> list[tuple[int, int, bool]]:
    """Return each field's offset and bytes, and whether it is a scalar of one bit."""
    return [
        (scalar.offset + low // 8, min(scalar.size, _WORD_BYTES), scalar.width == 1)
        for scalar in shape.scalars()
        for low in range(0, scalar.width, 8 * _WORD_BYTES)
    ]


def _layout(shape: Shape) -> np.dtype[np.void]:
    words = _words(shape)
    return np.dtype(
        {
            "names": [f"f{index}" for index in range(len(words))],
            "formats": [f"<i{size}" for _, size, _ in words],
            "offsets": [offset for offset, _, _ in words],
            "itemsize": shape.size,
        }
    )
