"""Reads MATLAB files of versions 6 and 7 as a stream.

SciPy's reader loads a struct whole, so it cannot tell a field's size before it has spent the
memory, and it fails to list a workspace that holds a string, a table or another object.
"""

import math
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pyflow.mimo.stimulus_files.items import Array, Group, Item, Other

_HEADER_BYTES = 128
_COMPRESSED = 15
_CHUNK_BYTES = 1 << 20
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_STRUCT, _OBJECT, _NUMBERS = 2, 17, range(6, 16)
_CLASSES = {1: "cell", 2: "struct", 4: "char", 5: "sparse", 16: "function"}
_COMPLEX, _LOGICAL = 0x800, 0x200


@dataclass(frozen=True)
class _Place:
    """A matrix, `offset` unpacked bytes into the variable that takes `start` to `end` of a file."""

    file: BinaryIO
    order: str
    start: int
    end: int
    is_packed: bool
    offset: int = 0


class _Stream:
    """The unpacked bytes of a variable, from a matrix's header on."""

    def __init__(self, place: _Place) -> None:
        self.place, self.position, self.matrix_end = place, 0, 0
        self._next, self._unpacker = place.start, zlib.decompressobj()
        self.skip(place.offset)

    def read(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            if not (part := self._some(count - len(data))):
                raise EOFError("a variable ends early")
            data += part
        self.position += count
        return data

    def skip(self, count: int) -> None:
        for done in range(0, count, _CHUNK_BYTES):
            self.read(min(_CHUNK_BYTES, count - done))

    def verify(self) -> None:
        """Unpack the rest, as the checksum comes last."""
        while self.place.is_packed and self._some(_CHUNK_BYTES):
            pass

    def element(self, most_bytes: int = _CHUNK_BYTES) -> NDArray[Any]:
        tag = self.read(8)
        kind, size = struct.unpack(f"{self.place.order}II", tag)
        if kind >> 16:  # up to four bytes share the tag
            kind, data = kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        elif size > most_bytes:
            raise ValueError("a variable is longer than its shape allows")
        else:
            data = self.read(size)
            self.skip(-size % 8)
        return np.frombuffer(data, self.place.order + _TYPES.get(kind, "u1"))

    def header(self) -> tuple[str, int, tuple[int, ...]]:
        """Read a matrix's name, flags and shape."""
        _, size = struct.unpack(f"{self.place.order}II", self.read(8))
        self.matrix_end = self.position + size
        if size == 0:  # a field that was never set
            return "", _NUMBERS[0], (0, 0)
        flags = int(self.element()[0])
        shape = () if flags & 0xFF == _OBJECT else tuple(self.element().tolist())
        return self.element().tobytes().decode(errors="replace"), flags, shape

    def _some(self, most: int) -> bytes:
        while not self._unpacker.eof:
            data = self._unpacker.unconsumed_tail
            if not data:
                self.place.file.seek(self._next)
                wanted = _CHUNK_BYTES >> 4 if self.place.is_packed else most
                data = self.place.file.read(min(wanted, self.place.end - self._next))
                self._next += len(data)
            if not self.place.is_packed:
                return data
            if (part := self._unpacker.decompress(data, most)) or not data:
                return part
        return b""


def variables(file: BinaryIO) -> dict[str, Callable[[], Item]]:
    """Return the variables of an open file by name, with nothing read but their headers."""
    size = file.seek(0, 2)
    file.seek(_HEADER_BYTES - 2)
    order = "<" if file.read(2) == b"IM" else ">"
    found: dict[str, Callable[[], Item]] = {}
    start = _HEADER_BYTES
    while start < size:
        file.seek(start)
        kind, length = struct.unpack(f"{order}II", file.read(8))
        if (end := start + 8 + length) > size:
            raise EOFError("its last variable is incomplete")
        is_packed = kind == _COMPRESSED
        place = _Place(file, order, start + 8 * is_packed, end, is_packed)
        name, flags, shape = _Stream(place).header()
        if name:
            found[name] = partial(_item, place, flags, shape)
        start = end
    return found


def _item(place: _Place, flags: int, shape: tuple[int, ...]) -> Item:
    kind = flags & 0xFF
    if kind in _NUMBERS and not flags & _LOGICAL:
        return Array(shape, bool(flags & _COMPLEX), partial(_load, place))
    if kind == _STRUCT and math.prod(shape) == 1:
        return Group("a MATLAB struct", partial(_fields, place))
    return Other(
        f"a MATLAB {'logical' if flags & _LOGICAL else _CLASSES.get(kind, 'object')} array"
    )


def _fields(place: _Place) -> dict[str, Callable[[], Item]]:
    stream = _Stream(place)
    stream.header()
    width = int(stream.element()[0])
    names = stream.element().tobytes()
    fields: dict[str, Callable[[], Item]] = {}
    for at in range(0, len(names), width or 1):
        name = names[at : at + width].partition(b"\0")[0].decode(errors="replace")
        offset = stream.position
        _, flags, shape = stream.header()
        fields[name] = partial(_item, replace(place, offset=offset), flags, shape)
        stream.skip(stream.matrix_end - stream.position)
    return fields


def _load(place: _Place) -> NDArray[Any]:
    stream = _Stream(place)
    _, flags, shape = stream.header()
    most_bytes = 8 * math.prod(shape)
    values = stream.element(most_bytes)
    if flags & _COMPLEX:
        values = values.astype(np.complex128)
        values.imag = stream.element(most_bytes).reshape(values.shape)
    stream.verify()
    return values.reshape(shape, order="F")
