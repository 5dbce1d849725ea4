"""Turns a machine into a Verilog pipeline, for one technology and one clock period."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pyflow.compiler.ir_reader import read_operations
from pyflow.compiler.loops.machine.hazards import Hazards
from pyflow.compiler.loops.machine.interlocks import Interlocks, Signals, steps_apart
from pyflow.compiler.loops.machine.intervals import Interval, IntervalSearch, align
from pyflow.compiler.loops.machine.resources import Machine, Use
from pyflow.compiler.loops.machine.states import State
from pyflow.compiler.operations import Op, consumers
from pyflow.compiler.pipeline import Pipeline
from pyflow.compiler.scheduler import Rule, Scheduler
from pyflow.compiler.sums import widen_sums
from pyflow.compiler.technology import Technology
from pyflow.compiler.verilog import write_pipeline

# The price, in flip-flops, of a stage between two streams of a loop that lead to other processes.
# Their FIFOs would have to be deeper by as much.
_STREAM_SKEW = 200


@dataclass(frozen=True)
class MachinePipeline(Pipeline):
    """`waits_for` has the arrays at which a state's rounds may wait for each other."""

    intervals: dict[State, Interval]
    waits_for: dict[State, list[str]]


def build_machine_pipeline(
    machine: Machine,
    technology: Technology,
    period_ns: float,
    fifo_rams: Mapping[str, tuple[int, int]],
) -> MachinePipeline:
    """Schedule for `period_ns`. Where feedback or a port is in the way, a loop gets more cycles."""
    ops = read_operations(machine.proc, technology.multiplier)
    _describe_channels(machine, {op.channel: op for op in ops if op.channel}, fifo_rams)
    ops, channels = _repeat_stable_reads(machine, technology.arrange(ops))
    hazards, apart = Hazards(machine, channels), steps_apart(machine.states)
    scheduler = Scheduler(ops, (), technology)
    period_ps = max(1000 * period_ns, scheduler.shortest_period_ps())
    search = IntervalSearch(scheduler, hazards, apart)
    stage, intervals = search.schedule(
        machine.states, period_ps, _aligned_streams(machine, channels)
    )
    for state in machine.states:
        if state.loop and not state.loop.info.is_pipelined:
            own = (use.channel for use in machine.uses if use.state is state)
            last = max(stage[op] for channel in own for op in channels[channel])
            intervals[state] = Interval(max(last + 1, intervals[state].cycles))

    tests = {state: channels[channel][0] for state, channel in machine.exits.items()}
    ops = [op for op in ops if op not in tests.values()]
    cycles = {state: interval.cycles for state, interval in intervals.items()}
    interlocks = Interlocks(ops, stage, _signals(machine, channels, tests))
    interlocks.hold_issue(hazards, cycles, apart)
    waits_for: dict[State, list[str]] = defaultdict(list)
    for check in interlocks.hold_reads(hazards.checks, cycles):
        waits_for[check.state].append(check.array)
    if technology.merges_sums:
        widen_sums(ops, stage)
    verilog = write_pipeline(
        machine.proc.name,
        ops,
        stage,
        gates_clocks=technology.gates_clocks,
        template="compiler/rtl/machine.v.j2",
        machine=machine,
        channels=lambda uses: [op.channel for use in uses for op in channels[use.channel]],
    )
    too_fast = period_ps > 1000 * period_ns
    return MachinePipeline(
        verilog,
        stages=1 + max(stage.values()),
        period_ns=math.ceil(period_ps) / 1000 if too_fast else period_ns,
        too_fast=too_fast,
        distances_needed={},
        table_entries=sum(len(op.values) for op in ops if op.kind == "table"),
        intervals=intervals,
        waits_for=waits_for,
    )


def _describe_channels(
    machine: Machine, ops: Mapping[str, Op], fifo_rams: Mapping[str, tuple[int, int]]
) -> None:
    def present(uses: Sequence[Use]) -> list[Op]:
        found = [ops[use.channel] for use in uses if use.channel in ops]
        for op in found:
            op.sharers = len(found)
        return found

    for stream in machine.streams:
        for op in present(stream.uses):
            op.waits, op.ram = True, fifo_rams.get(stream.name)
    for ram in machine.rams:
        for copy, reads in ram.copies.items():
            for op in (*present(reads), *present(ram.writes), *(ops[use.word] for use in reads)):
                op.ram = copy.depth, copy.width
    for register in (machine.counter, *machine.registers):
        for op in (*present(register.reads), *present(register.writes)):
            op.is_register = True
    for channel in machine.exits.values():
        ops[channel].is_register = True


def _repeat_stable_reads(machine: Machine, ops: list[Op]) -> tuple[list[Op], dict[str, list[Op]]]:
    """Let each operation read for itself a register that its state does not write.

    No pipeline register then has to carry the value. Also returns the operations of each channel.
    """
    stable = {
        read.channel
        for register in machine.registers
        for read in register.reads
        if all(write.state is not read.state for write in register.writes)
    }
    users, result = consumers(ops), []
    channels: dict[str, list[Op]] = defaultdict(list)
    for op in ops:
        copies = [op]
        for number, user in enumerate(users[op][1:] if op.channel in stable else ()):
            copy = replace(op, name=f"{op.name}_{number}", channel=f"{op.channel}_{number}")
            moved = dict(zip(op.bits, copy.bits, strict=True))
            user.args = tuple(tuple(moved.get(bit, bit) for bit in arg) for arg in user.args)
            copies.append(copy)
        result += copies
        if op.channel:
            channels[op.channel] = copies
    return result, channels


def _aligned_streams(machine: Machine, channels: Mapping[str, list[Op]]) -> list[Rule]:
    firsts: dict[tuple[State, bool], dict[str, Op]] = defaultdict(dict)
    for stream in machine.streams:
        for use in stream.uses if stream.is_inner else ():
            for op in channels[use.channel]:
                firsts[use.state, stream.is_input].setdefault(stream.name, op)
    return [rule for ops in firsts.values() for rule in align(list(ops.values()), _STREAM_SKEW)]


def _signals(
    machine: Machine, channels: Mapping[str, list[Op]], tests: Mapping[State, Op]
) -> Signals:
    (counter,) = channels[machine.counter.reads[0].channel]
    bits = counter.bits if len(machine.states) > 1 else (1,)
    active = {state: (bit,) for state, bit in zip(machine.states, bits, strict=True)}
    return Signals(active, active | {state: test.args[1] for state, test in tests.items()})
