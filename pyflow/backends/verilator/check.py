"""Compares a trace with the golden vectors."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pyflow.backends.verilator.bench import Trace
from pyflow.design.network import LONGEST_SILENCE, Network, Stream
from pyflow.design.vectors import Vectors, compare, hex_lines, is_beat, unpack_beat


@dataclass
class Mismatches:
    """How many fields differ, by the kernel that wrote them, and a description of the first."""

    by_kernel: Counter[str] = field(default_factory=Counter)
    first: str | None = None


def find_mismatches(network: Network, vectors: Vectors, trace: Trace, blocks: int) -> Mismatches:
    """Compare the beats that came of the first `blocks`. One that is wrong again counts once.

    Of a function, every beat that came out is compared, also those of later blocks.
    """
    found = Mismatches()
    for process in network.processes:
        for stream in map(network.stream, process.streams(is_input=False)):
            words = trace[stream.name].data
            if not network.function:
                words = words[: blocks * stream.beats]
            elif not words:
                continue
            expected = vectors[stream.name]
            count, first = compare(process.kernel, stream, _read(stream, words, expected), expected)
            found.by_kernel[process.kernel] += count
            found.first = found.first or first
    return found


def _read(stream: Stream, words: list[str], expected: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return `expected` with the first wrong word that came in the place of each beat."""
    lines, actual = hex_lines(stream, expected).split(), expected.copy()
    wrong: dict[int, str] = {}
    for beat, word in enumerate(words):
        if word != lines[beat % len(lines)]:
            wrong.setdefault(beat % len(lines), word)
    places = np.argwhere(is_beat(stream, len(expected)))
    for beat, word in wrong.items():
        values = unpack_beat(stream, int(word, 16))
        # An unsigned field of 64 bits is held as the int64 with the same bits.
        actual[tuple(places[beat])] = [(v + 2**63) % 2**64 - 2**63 for v in values]
    return actual


def find_traffic_fault(network: Network, trace: Trace, blocks: int, *, flood: bool) -> str | None:
    """Describe a deadlock, or a stream with too many beats.

    Only a flood or a function may run ahead. A function's inner streams have no count of beats.
    """
    counted = network.ports if network.function else network.streams

    def progress(stream: Stream) -> str:
        if stream not in counted:
            return stream.name
        came, due = len(trace[stream.name].read), stream.beats_in(blocks)
        return f"{stream.name} (after {came} of {due} beats)"

    for stream in counted:
        traffic, due = trace[stream.name], stream.beats_in(blocks)
        if traffic.overran or (not flood and len(traffic.written) > due):
            return f"stream {stream.name} carried more than the {due} beats of {blocks} blocks"
    short = [s for s in counted if len(trace[s.name].read) < s.beats_in(blocks)]
    if not short:
        return None
    last = max((traffic.read[-1] for traffic in trace.values() if traffic.read), default=0)
    if trace[short[0].name].was_in_circles:
        return (
            f"the RTL is in an endless loop: it repeats its state, and moves no beat after cycle "
            f"{last}. It has yet to end {', '.join(map(progress, short))}"
        )
    if network.function and trace[short[0].name].was_busy:
        return (
            f"the RTL is busy, but moves no beat in the {LONGEST_SILENCE:,} cycles after cycle "
            f"{last}. It has yet to end {', '.join(map(progress, short))}"
        )
    full = [s for s in network.streams if trace[s.name].holds_beat and not trace[s.name].has_room]
    waited_for = (s for s in network.streams if s in short or s not in counted)
    empty = [stream for stream in waited_for if not trace[stream.name].holds_beat]
    sides = [
        f"{label}: {', '.join(map(progress, streams))}"
        for label, streams in (("Full", full), ("Empty", empty))
        if streams
    ]
    return ". ".join([f"deadlock at cycle {last}", *sides])
