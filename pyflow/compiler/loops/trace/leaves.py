"""Describes each scalar of a variable as one element of an array: a leaf of the variable's type."""

from dataclasses import dataclass
from math import prod

from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.loops.program import Partition

MOST_COPIES = 4096  # of loop bodies in one unrolled nest, and of the parts of an array
MOST_REGISTERS = 16  # an array of more elements is a RAM, unless it is partitioned
# A short array inside a struct is part of the word, so each of its elements has a bank.
_LONGEST_IN_A_WORD = 32


@dataclass(frozen=True)
class Leaf:
    """The scalars that differ only in their array indices, such as every `a[i][j].re`.

    The first of them lies at `offset`, in an outermost array that starts at `start`. The first
    `declared` dimensions are those of that array, and the others belong to members of its element.
    """

    offset: int
    start: int
    size: int
    counts: tuple[int, ...]
    strides: tuple[int, ...]
    declared: int

    @property
    def depth(self) -> int:
        return prod(self.counts)

    def weight(self, stride: int) -> int | None:
        """Return how many words lie between two scalars that are `stride` bytes apart."""
        for dimension, own in enumerate(self.strides):
            if stride % own == 0:
                return stride // own * prod(self.counts[dimension + 1 :])
        return None

    def banks_of_a_word(self) -> dict[int, Partition]:
        inner = list(enumerate(self.counts))[self.declared :]
        return {d: Partition("cyclic", count) for d, count in inner if count <= _LONGEST_IN_A_WORD}


def find_leaf(kind: Type, cell: int) -> tuple[Leaf, int]:
    """Return the leaf of the scalar at the offset `cell`, and that scalar's place in it."""
    counts, strides = [], []
    offset, start, word, declared, is_inside = cell, None, 0, 0, False
    for part, part_start, index in kind.descend(cell):
        if part.count is None:
            is_inside = start is not None
            continue
        start = part_start if start is None else start
        counts.append(part.count)
        strides.append(part.members[0].size)
        offset -= index * strides[-1]
        word = word * part.count + index
        declared += 0 if is_inside else 1
    leaf = Leaf(
        offset, start or 0, kind.scalar_at(cell).cells[0], tuple(counts), tuple(strides), declared
    )
    return leaf, word


def leaf_offsets(kind: Type, start: int = 0) -> list[int]:
    """Return the offset of the first scalar of each leaf."""
    if kind.bits:
        return [start]
    if kind.count is not None:
        return leaf_offsets(kind.members[0], start) if kind.count else []
    return [offset for at, part in kind.parts() for offset in leaf_offsets(part, start + at)]
