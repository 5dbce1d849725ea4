"""Counts a function's latency and interval in a trace without stalls."""

from fractions import Fraction
from itertools import pairwise

from pyflow.backends.verilator.bench import Trace
from pyflow.design.network import Network, Stream

# By block, the cycles of the beats of one port. A block without beats there has no entry.
_Blocks = dict[int, list[int]]


def settles(network: Network) -> bool:
    """Tell whether the first input waits until the function has started up after the reset."""
    return network.function is not None and any(stream.beats_in(1) for stream in network.inputs)


class Timeline:
    """When each port of a function moved the beats of each of `blocks` blocks."""

    def __init__(self, network: Network, trace: Trace, blocks: int) -> None:
        assert network.function
        self._period = network.function.stimulus_blocks
        self._steady = network.function.steady_blocks(blocks)
        self._settles = settles(network)
        self._outputs = [_by_block(s, trace[s.name].read, blocks) for s in network.outputs]
        self._ports = [_by_block(s, trace[s.name].read, blocks) for s in network.inputs]
        self._ports += self._outputs

    def latency(self) -> int:
        """Count the cycles from the first beat to the last, in the first block with an output.

        If block 0 has no input, it starts when the reset ends.
        """
        block = self._first_with_output()
        start, end = self._span(block)
        return end - (start if self._settles or block else 0) + 1

    def interval(self) -> Fraction | None:
        """Return the mean cycles a block. One block alone has no interval."""
        ends = self._pacing_ends(self._ports)
        return _pace(ends) if ends else None

    def mid_block(self) -> int:
        """Return a cycle within one of the first blocks, at which statics have changed."""
        blocks = sorted({block for port in self._ports for block in port})
        start, end = self._span(blocks[:2][-1])
        return (start + end + 1) // 2

    def notes(self) -> list[str]:
        interval = self.interval()
        if interval is None:
            return ["interval_cycles is empty: it takes two blocks with beats on one port"]
        ends = self._pacing_ends(self._outputs)
        times = {
            later % self._period: ends[later] - ends[earlier]
            for earlier, later in pairwise(ends)
            if later == earlier + 1
        }
        if len(set(times.values())) <= 1:
            return []
        slowest = max(times, key=times.__getitem__)
        return [
            f"blocks differ in pace: they take {float(interval):.6g} cycles on average, and the "
            f"slowest, block {slowest}, takes {times[slowest]}. latency_cycles is that of block "
            f"{self._first_with_output()}"
        ]

    def _first_with_output(self) -> int:
        return min(block for port in self._outputs for block in port)

    def _span(self, block: int) -> tuple[int, int]:
        beats = [port[block] for port in self._ports if block in port]
        return min(cycles[0] for cycles in beats), max(cycles[-1] for cycles in beats)

    def _pacing_ends(self, ports: list[_Blocks]) -> dict[int, int]:
        """Return the cycle in which each steady block ends, on the port that sets the pace.

        That is the slowest of those whose beats span the most blocks. A port that is still filling
        a buffer, or that needs no input, can only be faster than the whole.
        """
        blocks = range(self._steady.start - 1, self._steady.stop)
        by_port = ({b: port[b][-1] for b in blocks if b in port} for port in ports)
        spanning = [ends for ends in by_port if len(ends) > 1]
        return max(spanning, key=lambda ends: (max(ends) - min(ends), _pace(ends)), default={})


def _pace(ends: dict[int, int]) -> Fraction:
    first, last = min(ends), max(ends)
    return Fraction(ends[last] - ends[first], last - first)


def _by_block(stream: Stream, cycles: list[int], blocks: int) -> _Blocks:
    found, start = {}, 0
    for block, length in enumerate(stream.lengths or [stream.beats] * blocks):
        if length:
            found[block] = cycles[start : start + length]
        start += length
    return found
