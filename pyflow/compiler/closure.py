"""High-level synthesis that reschedules until a real timing tool agrees with the clock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pyflow.compiler.build import Pipeliner, RtlBuild
from pyflow.compiler.xls import Pipeline, schedule
from pyflow.design.network import Network
from pyflow.outcome import Outcome

# Given an hls folder and some process names, the period in ns that each of them achieves there.
Measure = Callable[[Path, list[str]], Mapping[str, float]]

# After a miss, the period to schedule for shrinks by the miss's ratio and a margin, and at least by
# a step that is large enough to change the pipeline.
_MARGIN = 0.95
_LEAST_STEP = 0.9


@dataclass(frozen=True)
class _Attempt:
    pipeline: Pipeline
    achieved_ns: float


def close_timing(
    network: Network,
    sources: Path,
    clock_ns: float,
    folder: Path,
    measure: Measure,
    *,
    first_schedule_ns: float | None = None,
    rounds: int = 4,
    pipeliner: Pipeliner = schedule,
) -> Outcome:
    """Write the hls folder `folder` with the fastest pipeline measured of each process.

    The scheduler's delays only steer: a process that misses `clock_ns` is scheduled again for a
    shorter period, for at most `rounds` measurements. Missing the clock in the end is a note, not
    an error. Where a RAM's distance stood in the way, the figure `_distance_short` is the largest
    ratio of the distance needed to the distance given.
    """
    build = RtlBuild(network, sources, folder, pipeliner)
    processes = {process.name: process for process in network.processes}
    periods = dict.fromkeys(processes, first_schedule_ns or clock_ns)
    pipelines: dict[str, Pipeline] = {}
    best: dict[str, _Attempt] = {}
    limits: dict[str, Pipeline] = {}
    for _ in range(rounds):
        fresh = {name: build.schedule(processes[name], period) for name, period in periods.items()}
        for name, pipeline in fresh.items():
            if pipeline.too_fast:
                limits[name] = pipeline
        changed = [
            n for n in fresh if n not in pipelines or fresh[n].verilog != pipelines[n].verilog
        ]
        pipelines |= fresh
        if changed:
            build.write(pipelines)
            achieved = measure(folder, changed)
            for name in changed:
                if name not in best or achieved[name] < best[name].achieved_ns:
                    best[name] = _Attempt(fresh[name], achieved[name])
        periods = {
            name: period * min(_LEAST_STEP, _MARGIN * clock_ns / best[name].achieved_ns)
            for name, period in periods.items()
            if best[name].achieved_ns > clock_ns and name not in limits
        }
    outcome = build.write({name: attempt.pipeline for name, attempt in best.items()})
    ratios = []
    for name, attempt in best.items():
        if attempt.achieved_ns <= clock_ns:
            continue
        cause = f"that is the best of {rounds} schedules"
        if name in limits:
            cause = build.obstacle(processes[name], limits[name])
            short = build.short_distances(processes[name], limits[name])
            ratios += [needed / given for _, needed, given in short]
        outcome.notes.append(
            f"{name} reaches {attempt.achieved_ns:.3g} ns, not {clock_ns:g} ns: {cause}"
        )
    if ratios:
        outcome.total["_distance_short"] = max(ratios)
    return outcome
