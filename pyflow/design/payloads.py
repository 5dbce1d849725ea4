"""The formats of words, and the payloads of streams, from which C++ structs and wires follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Self

from pyflow.design.names import check_name
from pyflow.errors import InputError

WIDEST_FIELD = 64


@dataclass(frozen=True)
class Format:
    """A fixed-point word of `width` bits, the sign included, with `frac` right of the point."""

    width: int
    frac: int = 0
    signed: bool = True

    def __post_init__(self) -> None:
        check_count("the width of a Format", self.width, least=1 + self.signed)
        if not isinstance(self.frac, Integral):
            raise InputError(f"the frac of a Format must be a whole number, not {self.frac!r}")
        if self.frac and not self.signed:
            raise InputError(
                f"an unsigned Format is an integer in C++, so it cannot have frac={self.frac}; "
                f"use Format({self.width + 1}, frac={self.frac}), which has a sign bit"
            )

    @property
    def largest(self) -> int:
        """The largest raw integer."""
        return (1 << (self.width - self.signed)) - 1

    @property
    def cpp_type(self) -> str:
        return f"Fixed<{self.width}, {self.frac}>" if self.signed else f"UInt<{self.width}>"


@dataclass(frozen=True)
class Complex:
    """Two words of one format: the I component `re`, then the Q component `im`."""

    word: Format

    @property
    def cpp_type(self) -> str:
        return f"Complex<{self.word.cpp_type}>"


@dataclass(frozen=True)
class Array:
    """`count` elements side by side."""

    element: "Format | Complex | Payload"
    count: int

    def __post_init__(self) -> None:
        check_count("the count of an Array", self.count)


@dataclass(frozen=True)
class Field:
    """One integer of a beat. `name` is its C++ member, such as `lane[2].re`."""

    name: str
    width: int
    signed: bool


@dataclass(frozen=True)
class Member:
    """One member of a payload's C++ struct. It is an array where `count` is set."""

    name: str
    element: "Format | Complex | Payload"
    count: int | None = None

    @property
    def cpp_type(self) -> str:
        return self.element.cpp_type


@dataclass(frozen=True)
class Payload:
    """What one beat carries. pyflow declares it in C++ as `pyflow::Config::<name>`."""

    name: str
    purpose: str
    members: tuple[Member, ...]

    @classmethod
    def of(
        cls, name: str, purpose: str, /, **members: "Format | Complex | Array | Payload"
    ) -> Self:
        """Return a payload with these members, the first in its lowest bits."""
        check_name("the payload", name, cpp_only=True)
        if not members:
            raise InputError(f"the payload {name} has no member")
        listed = tuple(_member(key, value) for key, value in members.items())
        return cls(name, " ".join(purpose.split()).rstrip(".\\"), listed)

    @property
    def cpp_type(self) -> str:
        return self.name

    def fields(self) -> Iterator[Field]:
        """Yield the integers of a beat, in the order of its wires."""
        for member in self.members:
            indices = [""] if member.count is None else [f"[{i}]" for i in range(member.count)]
            for index in indices:
                yield from _fields(member.name + index, member.element)

    def with_nested(self) -> Iterator["Payload"]:
        """Yield the payloads that this one holds, then itself."""
        for member in self.members:
            if isinstance(member.element, Payload):
                yield from member.element.with_nested()
        yield self


def check_count(what: str, value: object, least: int = 1) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")


def _member(name: str, value: Format | Complex | Array | Payload) -> Member:
    check_name("the member", name, cpp_only=True)
    element, count = (value.element, value.count) if isinstance(value, Array) else (value, None)
    word = element.word if isinstance(element, Complex) else element
    if not isinstance(word, Format | Payload):
        raise InputError(f"the member {name} must be a Format, Complex, Array or Payload")
    if isinstance(word, Format) and word.width > WIDEST_FIELD:
        raise InputError(f"the member {name} has {word.width} bits; the limit is {WIDEST_FIELD}")
    return Member(name, element, count)


def _fields(name: str, element: Format | Complex | Payload) -> Iterator[Field]:
    if isinstance(element, Format):
        yield Field(name, element.width, element.signed)
    elif isinstance(element, Complex):
        yield from (*_fields(f"{name}.re", element.word), *_fields(f"{name}.im", element.word))
    else:
        yield from (Field(f"{name}.{f.name}", f.width, f.signed) for f in element.fields())
