"""Finds the cycles a block in the list of transactions that Vitis's co-simulation writes."""

import math
import re
from itertools import pairwise
from statistics import fmean

from pyflow.design.network import Network
from pyflow.outcome import Outcome

_TRANSACTION = re.compile(r"^transaction +\d+: +(\d+) +(\S+)", re.MULTILINE)


def pace(network: Network, transactions: str) -> Outcome:
    """Return the interval, unless the blocks reached no steady state.

    Blocks start at the pace of the first process until the FIFOs are full, but end at that of the
    slowest. So the time of a block is counted from the end of the block before it.
    """
    rows = _TRANSACTION.findall(transactions)
    if len(rows) < 3 or not all(gap.isdigit() for _, gap in rows[:-1]):
        return Outcome()
    times = {
        block: int(gap) + int(latency) - int(latency_before)
        for block, ((latency_before, gap), (latency, _)) in enumerate(pairwise(rows), 1)
    }
    # A step() takes the same time in every block. A function's time may depend on its data.
    period = network.function.stimulus_blocks if network.function else 1
    last_pass = list(times)[-period:]
    mean = fmean(times[block] for block in last_pass)
    if mean < max(1, *(process.steps for process in network.processes)):
        return Outcome()
    outcome = Outcome({"interval_cycles": math.ceil(mean)})
    if not mean.is_integer():
        outcome.total["_mean_interval_cycles"] = mean
    slowest = max(last_pass, key=times.__getitem__)
    if times[slowest] > mean:
        outcome.total["latency_cycles"] = int(rows[0][0])
        outcome.notes.append(
            f"blocks differ in pace: they take {mean:.6g} cycles on average, and the slowest, "
            f"block {slowest % period}, takes {times[slowest]}. latency_cycles is that of block 0"
        )
    if len(rows) < period:
        outcome.notes.append(
            f"interval_cycles covers only the first {len(rows)} of the stimulus's {period} blocks"
        )
    return outcome
