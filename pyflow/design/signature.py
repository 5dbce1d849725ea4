"""The arguments of a plain function: their layouts in memory, and the ports that they become."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from pyflow.design.payloads import WIDEST_FIELD, Field

Passing = Literal["value", "reference", "pointer", "return"]

STANDARD = "c++17"
VITIS_STANDARD = "gnu++14"
FILLING_BLOCKS = 3  # they fill a function's buffers, before its pace is measured


class Scalar(NamedTuple):
    """An integer of `width` bits, stored in `size` bytes at `offset`."""

    offset: int
    size: int
    width: int
    signed: bool


class Member(NamedTuple):
    name: str
    offset: int
    shape: "Shape"


@dataclass(frozen=True)
class Shape:
    """The layout of a type of `size` bytes.

    A scalar has a `width`. An array has a `count`, and its element as the only member. Any other
    shape is a struct, or a `std::complex` with the members `re` and `im`.
    """

    size: int
    width: int = 0
    signed: bool = False
    count: int | None = None
    members: tuple[Member, ...] = ()
    is_complex: bool = False

    def scalars(self) -> Iterator[Scalar]:
        """Yield the scalars in the order of their declaration."""
        return (scalar for _, scalar in self._named_scalars("", 0))

    def fields(self) -> Iterator[Field]:
        """Yield the integers of a beat. A wide scalar gives several, with its low bits first."""
        for path, scalar in self._named_scalars("", 0):
            name = path.removeprefix(".") or "value"
            if scalar.width <= WIDEST_FIELD:
                yield Field(name, scalar.width, scalar.signed)
                continue
            for low in range(0, scalar.width, WIDEST_FIELD):
                end = min(low + WIDEST_FIELD, scalar.width)
                has_sign = scalar.signed and end == scalar.width
                yield Field(f"{name}({end - 1},{low})", end - low, has_sign)

    def _named_scalars(self, path: str, offset: int) -> Iterator[tuple[str, Scalar]]:
        if self.width:
            yield path, Scalar(offset, self.size, self.width, self.signed)
        elif self.count is not None:
            element = self.members[0].shape
            for index in range(self.count):
                yield from element._named_scalars(f"{path}[{index}]", offset + index * element.size)
        else:
            for name, start, shape in self.members:
                yield from shape._named_scalars(f"{path}.{name}", offset + start)

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> Self:
        members = (Member(name, at, cls.from_json(shape)) for name, at, shape in given["members"])
        return cls(**{**given, "members": tuple(members)})


@dataclass(frozen=True)
class Argument:
    """One argument of the function, or its return value.

    `dimensions` are those of an array of elements, or of an array of streams. A bare pointer has
    one, which is 0 until its vectors have given it a length.
    """

    name: str
    element: Shape
    dimensions: tuple[int, ...] = ()
    is_stream: bool = False
    is_input: bool = False
    is_changed: bool = False  # csim saw the function change this input
    ports: tuple[str, ...] = ()  # of a stream argument: one for each stream
    beats: int = 0  # of any other argument: its elements
    output: str = ""  # the name under which it can come out
    passing: Passing = "value"
    is_const: bool = False
    declaration: str = ""  # as the source has it, with macros expanded
    place: str = ""  # its file and line

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> Self:
        tuples = {key: tuple(given[key]) for key in ("dimensions", "ports")}
        return cls(**{**given, **tuples, "element": Shape.from_json(given["element"])})


@dataclass(frozen=True)
class Signature:
    """The function that C or C++ calls `name`. The first of `sources` defines it.

    Its return value is the last of `arguments`. Its vectors hold the `stimulus_blocks` blocks of
    the stimulus, and then repeat them for a few calls more. Its C++ compiles as `standard`.
    """

    name: str
    sources: tuple[str, ...]
    arguments: tuple[Argument, ...]
    stimulus_blocks: int = 0
    standard: str = STANDARD

    def steady_blocks(self, recorded: int) -> range:
        """Return those of the `recorded` blocks over which pace and power are measured.

        They are whole passes of the stimulus, unless it could not be repeated.
        """
        return range(FILLING_BLOCKS if recorded > self.stimulus_blocks else 1, recorded)

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> Self:
        arguments = tuple(map(Argument.from_json, given["arguments"]))
        return cls(**{**given, "sources": tuple(given["sources"]), "arguments": arguments})
