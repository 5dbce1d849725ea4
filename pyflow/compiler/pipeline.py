"""Turns a proc into a Verilog pipeline, for one technology and one clock period."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pyflow.compiler.ir_reader import read_operations
from pyflow.compiler.operations import Op
from pyflow.compiler.scheduler import Rule, Schedule, Scheduler
from pyflow.compiler.sums import widen_sums
from pyflow.compiler.technology import Technology
from pyflow.compiler.verilog import write_pipeline
from pyflow.compiler.xls_ir import Proc, RamChannels
from pyflow.errors import StageError

_PERIOD_RESOLUTION = 1.03
_SLOWEST_PS = 1e7


@dataclass(frozen=True)
class Pipeline:
    """A process's Verilog. If the period asked for was `too_fast`, `period_ns` is a longer one."""

    verilog: str
    stages: int
    period_ns: float
    too_fast: bool
    # For each RAM that stood in the way, the distance that the period asked for would need.
    distances_needed: dict[RamChannels, int]
    table_entries: int

    @property
    def obstacle(self) -> str:
        """Why the period asked for was too fast."""
        needs = [
            f"RAM {ram.member} needs a distance of {needed} steps and has {ram.distance}"
            for ram, needed in self.distances_needed.items()
        ]
        return "; ".join(needs) or "one operation, or feedback through its state, takes longer"


def build_pipeline(
    proc: Proc, technology: Technology, period_ns: float, fifo_rams: Mapping[str, tuple[int, int]]
) -> Pipeline:
    """Schedule for `period_ns`, or else for the shortest period that is of any use.

    `fifo_rams` has the depth and width of each stream whose FIFO is a RAM.
    """
    ops = read_operations(proc, technology.multiplier)
    ram_channels = {name: (ram.depth, ram.width) for ram in proc.rams for name in ram.channels}
    for op in ops:
        if op.channel:
            op.waits = op.channel not in ram_channels
            op.ram = ram_channels.get(op.channel) or fifo_rams.get(op.channel)
    ops = technology.arrange(ops)
    scheduler, rules = Scheduler(ops, proc.rams, technology), _reads_before_writes(ops)

    asked_ps = 1000 * period_ns
    period_ps = max(asked_ps, scheduler.shortest_period_ps())
    schedule = _schedule(scheduler, rules, period_ps, proc)
    distances_needed = schedule.distances_needed
    if distances_needed:
        schedule, period_ps = _slow_down(scheduler, rules, period_ps, proc)
    if technology.merges_sums:
        widen_sums(ops, schedule.stage)
    return Pipeline(
        write_pipeline(proc.name, ops, schedule.stage, gates_clocks=technology.gates_clocks),
        stages=1 + max(schedule.stage.values()),
        period_ns=math.ceil(period_ps) / 1000 if period_ps > asked_ps else period_ns,
        too_fast=period_ps > asked_ps,
        distances_needed=distances_needed,
        table_entries=sum(len(op.values) for op in ops if op.kind == "table"),
    )


def _reads_before_writes(ops: Sequence[Op]) -> list[Rule]:
    """Keep a step from writing a stream ahead of a read that every step makes.

    A write that does not depend on that read would otherwise give a beat too many.
    """
    reads = [op for op in ops if op.waits and op.kind == "receive" and op.args[0] == (1,)]
    writes = [op for op in ops if op.waits and op.kind == "send"]
    return [Rule(read, write, 0) for read in reads for write in writes]


def _schedule(scheduler: Scheduler, rules: list[Rule], period_ps: float, proc: Proc) -> Schedule:
    schedule = scheduler.schedule(period_ps, rules) if period_ps < _SLOWEST_PS else None
    if schedule is None:
        raise StageError(
            f"{proc.name} cannot take one step a cycle at any clock: its feedback passes through "
            "more RAM reads, of a cycle each, than it has steps for"
        )
    return schedule


def _slow_down(
    scheduler: Scheduler, rules: list[Rule], too_short: float, proc: Proc
) -> tuple[Schedule, float]:
    """Find the shortest period at which every RAM's distance is enough."""
    period_ps = 1.5 * too_short
    while (best := _schedule(scheduler, rules, period_ps, proc)).distances_needed:
        too_short, period_ps = period_ps, 2 * period_ps
    while period_ps > too_short * _PERIOD_RESOLUTION:
        middle = (too_short + period_ps) / 2
        if (schedule := _schedule(scheduler, rules, middle, proc)).distances_needed:
            too_short = middle
        else:
            best, period_ps = schedule, middle
    return best, period_ps
