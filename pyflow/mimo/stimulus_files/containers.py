"""Opens .npz, .npy, MATLAB and HDF5 files, told apart by content, as trees of unloaded arrays."""

import stat
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pyflow import InputError
from pyflow.mimo.stimulus_files import matlab
from pyflow.mimo.stimulus_files.items import Array, Group, Item, Other, check_size

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER_BYTES = 512
_MATLAB_NUMBERS = {"double", "single"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
# The fields of an HDF5 compound that holds a complex number. h5py joins `r` and `i` by itself.
_COMPLEX_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


@dataclass(frozen=True)
class Container:
    root: Group
    is_unnamed: bool = False  # an .npy file, whose one array is listed as H
    # Plain HDF5 does not say whether a column-major program, which reverses the axes, wrote it.
    may_be_reversed: bool = False


@contextmanager
def opened(path: Path) -> Iterator[Container]:
    """Open `path`, and turn every fault of reading it into an InputError."""
    try:
        start = _first_bytes(path)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    try:
        with ExitStack() as stack:
            yield _open(path, start, stack)
    except InputError:
        raise
    except Exception as error:  # on a damaged file, the libraries raise almost any type
        raise InputError(f"is damaged or cut short: {error}") from error


def _first_bytes(path: Path) -> bytes:
    if not stat.S_ISREG(path.stat().st_mode):
        raise InputError("is not a regular file")
    with path.open("rb") as file:
        return file.read(_MATLAB_HEADER_BYTES + len(_HDF5_SIGNATURE))


def _open(path: Path, start: bytes, stack: ExitStack) -> Container:
    if start.startswith(b"PK"):
        archive = stack.enter_context(zipfile.ZipFile(path))
        members: dict[str, Callable[[], Item]] = {
            name.removesuffix(".npy"): partial(_npy, partial(archive.open, name))
            for name in archive.namelist()
        }
        return Container(Group("a file", lambda: members))
    if start.startswith(b"\x93NUMPY"):
        only = _npy(lambda: path.open("rb"))
        return Container(Group("a file", lambda: {"H": lambda: only}), is_unnamed=True)
    if _HDF5_SIGNATURE in (start[_MATLAB_HEADER_BYTES:], start[: len(_HDF5_SIGNATURE)]):
        import h5py

        # Locking fails on many network file systems, and a reader has no need of it.
        file = stack.enter_context(h5py.File(path, "r", locking=False))
        is_matlab = start.startswith(b"MATLAB")
        root = Group("a file", partial(_hdf5_members, file, is_matlab))
        return Container(root, may_be_reversed=not is_matlab)
    if start[126:128] in (b"IM", b"MI"):
        found = matlab.variables(stack.enter_context(path.open("rb")))
        return Container(Group("a file", lambda: found))
    if start.startswith(b"# Created by Octave"):
        raise InputError("is in Octave's text format; save it with `save -v7`")
    raise InputError(
        "is not an .npz, .npy, HDF5 or MATLAB (v6, v7 or v7.3) file" if start else "is empty"
    )


def _npy(open_file: Callable[[], AbstractContextManager[IO[bytes]]]) -> Item:
    npy = np.lib.format
    with open_file() as file:
        if file.read(len(npy.MAGIC_PREFIX)) != npy.MAGIC_PREFIX:
            return Other("a file of another kind")
        is_short = file.read(2) == b"\x01\x00"
        shape, _, dtype = (npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0)(
            file
        )
    if dtype.hasobject:
        return Other("pickled Python objects, which are never loaded")
    if dtype.kind not in "iufc":
        return Other(f"one of {dtype.name}")

    def load() -> NDArray[Any]:
        with open_file() as file:
            return npy.read_array(file, allow_pickle=False)

    return Array(shape, dtype.kind == "c", load)


def _hdf5_members(group: Any, is_matlab: bool) -> dict[str, Callable[[], Item]]:
    names = (name for name in group if not (is_matlab and name.startswith("#")))
    return {name: partial(_hdf5_item, group, name, is_matlab) for name in names}


def _hdf5_item(group: Any, name: str, is_matlab: bool) -> Item:
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        return Other("a link")
    item = group[name]
    kind = item.attrs.get("MATLAB_class", "")
    kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
    if isinstance(item, h5py.Group) and kind in ("", "struct"):
        members = partial(_hdf5_members, item, is_matlab)
        return Group("a MATLAB struct" if kind else "an HDF5 group", members)
    if kind and kind not in _MATLAB_NUMBERS:
        return Other(f"a MATLAB {kind} array")
    if not isinstance(item, h5py.Dataset):
        return Other("a sparse matrix" if kind else "an HDF5 type")
    if item.is_virtual or item.external:
        return Other("a reference to another file")
    if item.attrs.get("MATLAB_empty") or item.shape is None:
        return Array((0,), False, lambda: np.empty(0))
    fields = list(item.dtype.names or ())
    is_pair = tuple(field.lower() for field in fields) in _COMPLEX_FIELDS
    parts = [item.dtype[field] for field in fields] if is_pair else [item.dtype]
    if any(part.kind not in "iufc" for part in parts):
        return Other(f"one of {item.dtype.name}")
    is_reversed = is_matlab or bool(kind)

    def load() -> NDArray[Any]:
        check_size(f"a chunk of {name}", item.chunks or ())
        array = stored = np.asarray(item)
        if is_pair:
            array = stored[fields[0]].astype(np.complex128)
            array.imag = stored[fields[1]]
        return array.T if is_reversed else array

    shape = item.shape[::-1] if is_reversed else item.shape
    return Array(shape, is_pair or item.dtype.kind == "c", load)
