"""LLVM types, laid out in memory as on x86-64."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property


@dataclass(eq=False)
class Type:
    """A scalar of `bits`, an array of `count` of one member, or a struct of members."""

    size: int
    align: int
    bits: int = 0
    members: tuple["Type", ...] = ()
    offsets: tuple[int, ...] = ()
    count: int | None = None
    is_float: bool = False
    is_packed_literal: bool = False  # a packed struct with no name
    # The C++ names of a struct's members, as far as the code has shown them.
    names: dict[int, str] = field(default_factory=dict)

    @cached_property
    def cells(self) -> dict[int, int]:
        """The size in bytes of each scalar inside, by its offset, in order."""
        if self.bits:
            return {0: -(-self.bits // 8)}
        return {
            start + offset: size
            for start, member in self.parts()
            for offset, size in member.cells.items()
        }

    @cached_property
    def cell_offsets(self) -> list[int]:
        return list(self.cells)

    def parts(self) -> list[tuple[int, "Type"]]:
        if self.count is None:
            return list(zip(self.offsets, self.members, strict=True))
        return [(index * self.members[0].size, self.members[0]) for index in range(self.count)]

    def descend(self, offset: int) -> Iterator[tuple["Type", int, int]]:
        """Yield each aggregate around byte `offset`, outermost first, its start and its part."""
        kind, start = self, 0
        while kind.members and offset < start + kind.size:
            if kind.count is None:
                index = bisect_right(kind.offsets, offset - start) - 1
                inner, inside = kind.members[index], kind.offsets[index]
            else:
                index = (offset - start) // kind.members[0].size
                inner, inside = kind.members[0], index * kind.members[0].size
            yield kind, start, index
            kind, start = inner, start + inside

    def scalar_at(self, offset: int) -> "Type":
        found = self
        for kind, _, index in self.descend(offset):
            found = kind.members[index if kind.count is None else 0]
        return found

    def path(self, offset: int) -> list[str | int]:
        """Return the member names and array indices that lead to the scalar at `offset`."""
        return [
            kind.names.get(index, index)
            for kind, _, index in self.descend(offset)
            if kind.count is not None or index in kind.names
        ]

    def array_around(self, offset: int, stride: int) -> tuple[int, int] | None:
        """Return the bounds of the array at `offset` whose elements have `stride` bytes.

        The rows of an array of arrays count as one array, as a pointer may pass from row to row.
        """
        bounds = None
        for kind, start, _ in self.descend(offset):
            if kind.count is None:
                bounds = None
                continue
            bounds = bounds or (start, start + kind.size)
            if kind.members[0].size == stride:
                return bounds
        return None


def _round_up(size: int, align: int) -> int:
    return -(-size // align) * align


@cache
def integer(bits: int) -> Type:
    size = -(-bits // 8)
    align = min(16, 1 << (size - 1).bit_length())
    return Type(_round_up(size, align), align, bits)


def array(count: int, member: Type) -> Type:
    return Type(count * member.size, member.align, members=(member,), count=count)


def struct(members: list[Type], *, packed: bool) -> Type:
    offsets, size = [], 0
    for member in members:
        offsets.append(size if packed else _round_up(size, member.align))
        size = offsets[-1] + member.size
    align = 1 if packed else max((member.align for member in members), default=1)
    return Type(_round_up(size, align), align, members=tuple(members), offsets=tuple(offsets))


def as_declared(kind: Type) -> Type:
    """Return the array that clang has written as a struct, to spare its trailing zeros."""
    if not kind.members:
        return kind
    members = [as_declared(member) for member in dict.fromkeys(kind.members)]
    if kind.count is not None:
        return array(kind.count, members[0])
    if kind.is_packed_literal and len(kind.members) > 1:
        element, last = members[0], kind.members[-1]
        if _are_arrays_of_one_type(kind.members):
            return array(kind.size // last.members[0].size, as_declared(last.members[0]))
        if last.count is not None and last.members[0].size == element.size:
            element = as_declared(last.members[0])
        if all(member.size == element.size for member in kind.members[:-1]):
            return array(kind.size // element.size, element)
    return replace(kind, members=tuple(map(as_declared, kind.members)))


def _are_arrays_of_one_type(kinds: tuple[Type, ...]) -> bool:
    are_arrays = all(kind.count is not None for kind in kinds)
    return are_arrays and len({kind.members[0].size for kind in kinds}) == 1


FLOAT = Type(4, 4, bits=32, is_float=True)
DOUBLE = Type(8, 8, bits=64, is_float=True)
POINTER = Type(8, 8, bits=64)
VOID = Type(0, 1)
