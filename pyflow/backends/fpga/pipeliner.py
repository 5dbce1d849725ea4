"""Pipelines a process for an FPGA. XLS optimises its logic, but has no FPGA's delays."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pyflow.backends.fpga.delays import DELAYS
from pyflow.backends.fpga.dsp import chain_products, dsp_adders
from pyflow.backends.fpga.operation_delays import OperationDelays
from pyflow.compiler import xls
from pyflow.compiler.ir_reader import read_operations
from pyflow.compiler.scheduler import Schedule, Scheduler
from pyflow.compiler.verilog import write_pipeline
from pyflow.compiler.xls_ir import Proc
from pyflow.errors import StageError

# LUT mapping shortens feedback more than the scheduler's delays show, at best to this share.
_FEEDBACK_AT_BEST = 0.7
_PERIOD_RESOLUTION = 1.03
_SLOWEST_PS = 1e7


@dataclass(frozen=True)
class Pipeliner:
    family: str

    def __call__(self, ir: Path, proc: Proc, period_ns: float, late: Sequence[str]) -> xls.Pipeline:
        """Schedule for `period_ns`, or else for the shortest period that is of any use."""
        is_amd = self.family != "ecp5"
        ops = read_operations(xls.optimize(ir, proc.name), (25 if is_amd else 18, 18))
        ops = chain_products(ops) if is_amd else ops
        of_rams = {channel for ram in proc.rams for channel in ram.channels}
        streams = {op.channel for op in ops if op.channel} - of_rams
        adders = dsp_adders(ops) if is_amd else set()
        delays = OperationDelays(DELAYS[self.family], 6 if is_amd else 4, streams, late, adders)
        scheduler = Scheduler(ops, proc.rams, delays, adders)

        asked_ps = 1000 * period_ns
        period_ps = max(asked_ps, _FEEDBACK_AT_BEST * scheduler.unsplittable_ps())
        schedule = _schedule(scheduler, period_ps, proc)
        if distances_needed := schedule.distances_needed:
            schedule, period_ps = _slow_down(scheduler, period_ps, proc)
        return xls.Pipeline(
            write_pipeline(proc.name, ops, schedule.stage, streams, adders),
            stages=1 + max(schedule.stage.values()),
            period_ns=round(period_ps / 1000, 3),
            too_fast=period_ps > asked_ps,
            distances_needed=distances_needed,
        )


def _schedule(scheduler: Scheduler, period_ps: float, proc: Proc) -> Schedule:
    schedule = scheduler.schedule(period_ps) if period_ps < _SLOWEST_PS else None
    if schedule is None:
        raise StageError(
            f"{proc.name} cannot take one step a cycle at any clock: its feedback passes through "
            "more RAM reads, of a cycle each, than it has steps for"
        )
    return schedule


def _slow_down(scheduler: Scheduler, too_short: float, proc: Proc) -> tuple[Schedule, float]:
    """Find the shortest period at which every RAM's distance is enough."""
    period_ps = 1.5 * too_short
    while (best := _schedule(scheduler, period_ps, proc)).distances_needed:
        too_short, period_ps = period_ps, 2 * period_ps
    while period_ps > too_short * _PERIOD_RESOLUTION:
        middle = (too_short + period_ps) / 2
        if (schedule := _schedule(scheduler, middle, proc)).distances_needed:
            too_short = middle
        else:
            best, period_ps = schedule, middle
    return best, period_ps
