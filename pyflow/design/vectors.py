"""Test vectors: the beats on each stream, as integers."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pyflow.design.network import Stream

# By stream name, an array of shape (blocks, stream.beats, len(stream.fields)). Where a stream
# has `lengths`, zeros follow the end of a short block.
Vectors = dict[str, NDArray[np.int64]]


def save_vectors(path: Path, vectors: Vectors) -> None:
    np.savez_compressed(path, allow_pickle=False, **vectors)


def load_vectors(path: Path) -> Vectors:
    with np.load(path, allow_pickle=False) as archive:
        return {name: archive[name] for name in archive.files}


def is_beat(stream: Stream, blocks: int) -> NDArray[np.bool_]:
    """Return a mask (blocks, beats) that is False for the padding after a short block."""
    lengths = np.array(stream.lengths[:blocks] or [stream.beats] * blocks)
    return np.arange(stream.beats) < lengths[:, None]


def all_beats(stream: Stream, beats: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the beats of all blocks in one array (beats, fields)."""
    if stream.lengths:
        return beats[is_beat(stream, len(beats))]
    return beats.reshape(-1, len(stream.fields))


def pack_beats(stream: Stream, beats: NDArray[np.int64]) -> Iterator[int]:
    """Return each beat as the unsigned integer that its wires carry."""
    for beat in all_beats(stream, beats).tolist():
        word = 0
        for field, value in zip(reversed(stream.fields), reversed(beat), strict=True):
            word = word << field.width | value & ((1 << field.width) - 1)
        yield word


def hex_lines(stream: Stream, beats: NDArray[np.int64]) -> str:
    """Format one beat a line, as `$readmemh` reads it."""
    digits = -(-stream.width // 4)
    return "".join(f"{word:0{digits}x}\n" for word in pack_beats(stream, beats))


def unpack_beat(stream: Stream, word: int) -> list[int]:
    values = []
    for field in stream.fields:
        value = word & ((1 << field.width) - 1)
        negative = field.signed and value >> (field.width - 1)
        values.append(value - (1 << field.width) if negative else value)
        word >>= field.width
    return values


def compare(
    kernel: str, stream: Stream, actual: NDArray[np.int64], expected: NDArray[np.int64]
) -> tuple[int, str | None]:
    """Count the fields that differ, and describe the first."""
    wrong = np.argwhere(actual != expected)
    if not len(wrong):
        return 0, None
    block, beat, field = wrong[0]
    return len(wrong), (
        f"kernel {kernel}, signal {stream.name}.{stream.fields[field].name}, block {block}, "
        f"index {beat}: got {actual[block, beat, field]}, "
        f"expected {expected[block, beat, field]}"
    )
