"""Counts latency and interval in a trace without stalls."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from pyflow.backends.verilator.bench import Trace
from pyflow.compiler.wrappers import boundary
from pyflow.design.network import Network, Process

_LONGEST_PATTERN = 8  # periods after which the spacing repeats


def latency(network: Network, processes: Sequence[Process], trace: Trace) -> int:
    """Count the cycles from the first beat that these processes take to their last of block 0."""
    inputs, outputs = boundary(network, processes)
    ends = [
        # Inside, a beat counts as given once it is in the FIFO, however long it waits there.
        (trace[s.name].read if s in network.outputs else trace[s.name].written)[s.beats - 1]
        for s in outputs
    ]
    start = min((trace[stream.name].read[0] for stream in inputs), default=0)
    return max(ends, default=start) - start + 1


def steady_interval(network: Network, trace: Trace, period: int = 1) -> Fraction | None:
    """Return the mean cycles a block, if all streams have come to keep the same pace.

    Until then some FIFO is still filling, and back-pressure may yet slow the output. The mean
    covers a multiple of `period` blocks.
    """
    ends = _block_ends(network, trace)
    for blocks in range(period, _LONGEST_PATTERN * period + 1, period):
        if all(len(each) > 2 * blocks + 1 for each in ends):
            spans = {each[-i] - each[-i - blocks] for each in ends for i in range(1, blocks + 2)}
            if len(spans) == 1:
                return Fraction(spans.pop(), blocks)
    return None


def mean_interval(network: Network, trace: Trace, period: int = 1) -> Fraction:
    """Return the slowest stream's cycles a block, over the whole periods in its later half."""

    def mean(ends: list[int]) -> Fraction:
        blocks = (len(ends) - 1) // 2 // period * period
        return Fraction(ends[-1] - ends[-1 - blocks], blocks)

    return max(map(mean, _block_ends(network, trace)))


def block_times(network: Network, trace: Trace) -> list[int]:
    """Return the cycles from the end of each block's outputs to the end of the next block's."""
    ends = [trace[s.name].read[s.beats - 1 :: s.beats] for s in network.outputs]
    finished = [max(cycles) for cycles in zip(*ends, strict=False)]
    return [later - earlier for earlier, later in pairwise(finished)]


def mid_block(network: Network, trace: Trace) -> int:
    """Return a cycle, once the pipeline is full, in which the most streams are within a block."""

    def within(cycle: int) -> int:
        return sum(bisect_left(trace[s.name].read, cycle) % s.beats != 0 for s in network.streams)

    output = network.outputs[0]
    return max(trace[output.name].read[output.beats : 2 * output.beats], key=within)


def _block_ends(network: Network, trace: Trace) -> list[list[int]]:
    return [
        cycles[stream.beats - 1 :: stream.beats]
        for stream in network.streams
        for cycles in (trace[stream.name].written, trace[stream.name].read)
        if cycles
    ]
