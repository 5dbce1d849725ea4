"""High-level synthesis where no tool can time the result, so that one schedule has to do."""

from collections.abc import Mapping
from pathlib import Path

from pyflow.compiler.build import RtlBuild
from pyflow.compiler.technology import Technology
from pyflow.design.network import Network
from pyflow.errors import StageError
from pyflow.outcome import Outcome


def hls(
    network: Network,
    sources: Path,
    schedule_ns: float | Mapping[str, float],
    folder: Path,
    technology: Technology,
) -> Outcome:
    """Write `rtl/` and `rtl.json` without timing them, for one period or one for each process."""
    build = RtlBuild(network, sources, folder, technology)
    periods = {
        process.name: schedule_ns[process.name] if isinstance(schedule_ns, Mapping) else schedule_ns
        for process in network.processes
    }
    pipelines = {p.name: build.schedule(p, periods[p.name]) for p in network.processes}
    missed = [process for process in network.processes if pipelines[process.name].too_fast]
    if missed:
        # The slowest, so that the clock that the reason offers works for all.
        slowest = max(missed, key=lambda process: pipelines[process.name].period_ns)
        pipeline = pipelines[slowest.name]
        raise StageError(
            f"{slowest.name} cannot run at {periods[slowest.name]:g} ns: "
            f"{pipeline.obstacle}. A clock of {pipeline.period_ns:g} ns would work"
        )
    return build.write(pipelines)
