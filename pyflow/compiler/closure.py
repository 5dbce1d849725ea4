"""High-level synthesis that reschedules until a real timing tool agrees with the clock."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from pyflow.compiler.build import RtlBuild
from pyflow.compiler.pipeline import Pipeline
from pyflow.outcome import Outcome

Mapped = TypeVar("Mapped")

# After a miss, the period to schedule for shrinks by the miss's ratio and a margin, and at least by
# a step that is large enough to change the pipeline.
_MARGIN = 0.95
_LEAST_STEP = 0.9


class _Attempt(NamedTuple):
    pipeline: Pipeline
    achieved_ns: float


def close_timing(
    build: RtlBuild,
    clock_ns: float,
    measure: Callable[[Path], tuple[Mapping[str, float], Mapped]],
    *,
    first_schedule_ns: float | None = None,
    rounds: int = 4,
) -> tuple[Outcome, Mapped]:
    """Write the build's folder with the fastest pipeline measured of each process.

    `measure` maps and times the RTL in a folder. It returns each process's period in ns, and
    whatever else the back end wants to keep. That of the final RTL is returned here.

    A process that misses `clock_ns` is scheduled again for a shorter period, in at most `rounds`
    rounds. Missing the clock in the end is a note, not an error. Where a RAM's distance stood in
    the way, the figure `_distance_short` is the largest ratio of needed to given distance.
    """
    measured: dict[tuple[str, ...], tuple[Mapping[str, float], Mapped]] = {}

    def write_and_measure() -> tuple[Outcome, Mapping[str, float], Mapped]:
        outcome = build.write(pipelines)
        texts = tuple(pipeline.verilog for pipeline in pipelines.values())
        if texts not in measured:
            measured[texts] = measure(build.folder)
        return outcome, *measured[texts]

    processes = {process.name: process for process in build.network.processes}
    periods = dict.fromkeys(processes, first_schedule_ns or clock_ns)
    pipelines: dict[str, Pipeline] = {}
    best: dict[str, _Attempt] = {}
    for _ in range(rounds):
        for name, period in periods.items():
            pipelines[name] = build.schedule(processes[name], period)
        _, achieved, _ = write_and_measure()
        for name in periods:
            if name not in best or achieved[name] < best[name].achieved_ns:
                best[name] = _Attempt(pipelines[name], achieved[name])
        periods = {
            name: period * min(_LEAST_STEP, _MARGIN * clock_ns / best[name].achieved_ns)
            for name, period in periods.items()
            if best[name].achieved_ns > clock_ns and not pipelines[name].too_fast
        }

    last = pipelines
    pipelines = {name: attempt.pipeline for name, attempt in best.items()}
    outcome, achieved, mapped = write_and_measure()
    ratios = []
    for name in processes:
        if achieved[name] <= clock_ns:
            continue
        cause = f"that is the best of {rounds} schedules"
        if last[name].too_fast:
            cause = last[name].obstacle
            ratios += [needed / ram.distance for ram, needed in last[name].distances_needed.items()]
        outcome.notes.append(
            f"{name} reaches {achieved[name]:.3g} ns, not {clock_ns:g} ns: {cause}"
        )
    if ratios:
        outcome.total["_distance_short"] = max(ratios)
    return outcome, mapped
