"""The common view of .npz, .mat and HDF5 files: a tree of arrays, with sizes before loading."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from pyflow import InputError
from pyflow.mimo.stimulus import MAX_VALUES

Shape = tuple[int, ...]
Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Array:
    """A numeric array, with its shape as its author saw it."""

    shape: Shape
    is_complex: bool
    load: Callable[[], NDArray[Any]]


@dataclass(frozen=True)
class Group:
    """A file's top level, a MATLAB struct or an HDF5 group. Members are looked at on demand."""

    kind: str
    members: Callable[[], dict[str, Callable[[], "Item"]]]


@dataclass(frozen=True)
class Other:
    """Anything that is never loaded, such as `a MATLAB cell array`."""

    kind: str


Item = Array | Group | Other


class ArrayError(InputError):
    """A fault of one array, which the user may prefer to leave out."""

    def __init__(self, array: str, message: str) -> None:
        super().__init__(message)
        self.array = array


def check_size(name: str, shape: Sequence[int]) -> None:
    if (values := math.prod(shape)) > MAX_VALUES:
        raise ArrayError(
            name,
            f"{name} has {values:,} values, in shape {tuple(shape)}; the limit is {MAX_VALUES:,}",
        )
