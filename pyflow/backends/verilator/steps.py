"""Co-simulation: the generated Verilog against the golden model, on every stream."""

import json
import math
from fractions import Fraction
from pathlib import Path

from pyflow.backends.verilator import calls, cycles, verilator
from pyflow.backends.verilator.bench import Bench, Trace
from pyflow.backends.verilator.check import find_mismatches, find_traffic_fault
from pyflow.backends.verilator.pace import FullRate, run_at_full_rate
from pyflow.compiler.wrappers import by_kernel
from pyflow.design.network import Network
from pyflow.design.vectors import Vectors, load_vectors
from pyflow.outcome import Outcome, Source

_REPORT = "cosim.json"
_LEAST_STALLED_BLOCKS = 4
_BLOCKS_AFTER_RESET = 2
_WHY_A_FUNCTION_DIFFERS = (
    "the RTL can differ from the C++, or hang, if the function reads an array's element before it "
    "writes it, shifts by its type's width or more, has a false `dependence` pragma or too shallow "
    "a FIFO, or tests __SYNTHESIS__"
)
_CYCLES = ("latency_cycles", "interval_cycles", "_mean_interval_cycles")


def cosim(network: Network, rtl: Path, vectors: Vectors | Path, folder: Path) -> Outcome:
    """Check the RTL at full rate, which counts the cycles, then with stalls, then after a reset."""
    version = verilator.version()
    golden = load_vectors(vectors) if isinstance(vectors, Path) else vectors
    bench = Bench(network, rtl, golden, folder)
    outcome = Outcome(kernels={kernel: {} for kernel in by_kernel(network)})
    if network.function:
        mid_block = _time_function(bench, golden, outcome)
        stalled_blocks = max(network.function.stimulus_blocks, _LEAST_STALLED_BLOCKS)
        stalled_blocks = min(stalled_blocks, bench.blocks)
    else:
        mid_block = _time_steps(bench, golden, outcome)
        stalled_blocks = max(bench.blocks, _LEAST_STALLED_BLOCKS)
    if outcome.failure is None:
        stalled = bench.run("stalled", stalled_blocks, stall_seed=1)
        _check(bench, golden, stalled, stalled_blocks, outcome, "cosim with random stalls")
    if outcome.failure is None:
        blocks = min(_BLOCKS_AFTER_RESET, stalled_blocks)
        restarted = bench.run("reset", blocks, reset_cycle=mid_block, settle=calls.settles(network))
        _check(bench, golden, restarted, blocks, outcome, "cosim after a reset in mid-block")
    if outcome.failure is None:
        bench.discard()
    elif network.function:
        outcome.notes.append(_WHY_A_FUNCTION_DIFFERS)
    report = {"total": outcome.total, "kernels": outcome.kernels, "failure": outcome.failure}
    (folder / _REPORT).write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    columns = tuple(name for name in outcome.total if not name.startswith("_"))
    outcome.sources.append(Source("verilator", version, _REPORT, columns))
    return outcome


def _time_steps(bench: Bench, golden: Vectors, outcome: Outcome) -> int:
    """Repeat the blocks until the pace is steady. Return a cycle in the middle of a block."""
    full_rate = run_at_full_rate(bench)
    _check(bench, golden, full_rate.trace, full_rate.blocks, outcome, "cosim", flood=True)
    if outcome.failure:
        return 0
    _count_cycles(full_rate, outcome)
    return cycles.mid_block(bench.network, full_rate.trace)


def _time_function(bench: Bench, golden: Vectors, outcome: Outcome) -> int:
    """Run each recorded block once, as it may keep state. Return a cycle in the middle of one."""
    network = bench.network
    trace = bench.run("full_rate", bench.blocks, settle=calls.settles(network))
    _check(bench, golden, trace, bench.blocks, outcome, "cosim")
    if outcome.failure:
        return 0
    timeline = calls.Timeline(network, trace, bench.blocks)
    outcome.notes += timeline.notes()
    _set_cycles(outcome, timeline.latency(), timeline.interval())
    if len(network.kernels) == 1:
        whole = {name: outcome.total[name] for name in _CYCLES if name in outcome.total}
        outcome.kernels[network.kernels[0]] |= whole
    return timeline.mid_block()


def _check(
    bench: Bench,
    golden: Vectors,
    trace: Trace,
    blocks: int,
    outcome: Outcome,
    title: str,
    *,
    flood: bool = False,
) -> None:
    mismatches = find_mismatches(bench.network, golden, trace, blocks)
    fault = find_traffic_fault(bench.network, trace, blocks, flood=flood)
    if mismatches.first or not fault:
        outcome.total["cosim_mismatches"] = mismatches.by_kernel.total()
        for kernel, figures in outcome.kernels.items():
            figures["cosim_mismatches"] = mismatches.by_kernel[kernel]
    else:
        # Beats that never came were not compared, so a count of 0 would say too much.
        for figures in (outcome.total, *outcome.kernels.values()):
            figures.pop("cosim_mismatches", None)
    if problems := [problem for problem in (mismatches.first, fault) if problem]:
        outcome.failure = f"{title}: {'; then '.join(problems)}"


def _count_cycles(run: FullRate, outcome: Outcome) -> None:
    network, trace, interval = run.network, run.trace, run.interval
    outcome.notes += run.notes()
    _set_cycles(outcome, cycles.latency(network, network.processes, trace), interval)
    for kernel, processes in by_kernel(network).items():
        outcome.kernels[kernel]["latency_cycles"] = cycles.latency(network, processes, trace)
        # Only a kernel that never waited for another has shown its own pace.
        if any(process.steps == interval and not process.steps_vary for process in processes):
            outcome.kernels[kernel]["interval_cycles"] = int(interval)


def _set_cycles(outcome: Outcome, latency: int, interval: Fraction | None) -> None:
    outcome.total["latency_cycles"] = latency
    if interval is None:
        return
    outcome.total["interval_cycles"] = math.ceil(interval)
    if interval.denominator > 1:
        # The column holds whole cycles. Throughput and energy take the exact mean.
        outcome.total["_mean_interval_cycles"] = float(interval)
