"""Runs a bench at full rate until it has shown how many cycles a block takes."""

from dataclasses import dataclass
from fractions import Fraction

from pyflow.backends.verilator import cycles
from pyflow.backends.verilator.bench import Bench, Trace
from pyflow.backends.verilator.check import find_traffic_fault
from pyflow.design.network import Network

_FIRST_BLOCKS = 6
_MOST_BLOCKS = 96
_FIRST_PASSES = 3  # one fills the FIFOs, and two show that the pace repeats
_MOST_PASSES = 12


@dataclass(frozen=True)
class FullRate:
    """A run of `blocks` blocks without stalls.

    The pace is measured over multiples of `period` blocks: 1, or a whole pass of the stimulus.
    """

    network: Network
    trace: Trace
    blocks: int
    period: int

    @property
    def is_broken(self) -> bool:
        return bool(find_traffic_fault(self.network, self.trace, self.blocks, flood=True))

    @property
    def steady_interval(self) -> Fraction | None:
        return cycles.steady_interval(self.network, self.trace, self.period)

    @property
    def interval(self) -> Fraction:
        """The mean cycles a block."""
        return self.steady_interval or cycles.mean_interval(self.network, self.trace, self.period)

    def notes(self) -> list[str]:
        """Say what the interval is the mean of, unless every block takes that long."""
        notes = []
        if self.steady_interval is None:
            notes.append(
                f"the pace had not settled after {self.blocks} blocks: interval_cycles is the "
                "mean over their later half"
            )
        # The run is a whole number of periods, so its last period starts with block 0.
        times = cycles.block_times(self.network, self.trace)[: self.blocks - 1]
        last_pass = times[-self.period :]
        if min(last_pass) < max(last_pass):
            notes.append(
                f"blocks differ in pace: the {self.period} blocks of the stimulus take "
                f"{float(self.interval):.6g} cycles on average, and the slowest, block "
                f"{last_pass.index(max(last_pass))}, takes {max(last_pass)}. latency_cycles is "
                "that of block 0"
            )
        return notes


def run_at_full_rate(bench: Bench) -> FullRate:
    """Repeat the stimulus until the pace is steady, in whole passes if it depends on the data."""
    if not any(process.steps_vary for process in bench.network.processes):
        # One block more than the stimulus has shows the time of block 0 too.
        run = _run_until_steady(bench, max(bench.blocks + 1, _FIRST_BLOCKS), period=1)
        if run.is_broken or bench.blocks == 1 or _is_even(run):
            return run
    passes = max(_FIRST_PASSES, -(-_FIRST_BLOCKS // bench.blocks))
    return _run_until_steady(bench, passes * bench.blocks, period=bench.blocks)


def _run_until_steady(bench: Bench, blocks: int, period: int) -> FullRate:
    most_blocks = max(_MOST_BLOCKS, _MOST_PASSES * period)
    while True:
        run = FullRate(bench.network, bench.run("full_rate", blocks, flood=True), blocks, period)
        if blocks >= most_blocks or run.is_broken or run.steady_interval:
            return run
        blocks *= 4


def _is_even(run: FullRate) -> bool:
    """Tell whether every block took the same time.

    Processes with fixed counts of steps can still wait for each other as the data decides.
    """
    return len(set(cycles.block_times(run.network, run.trace))) == 1
