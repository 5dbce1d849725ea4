"""High-level synthesis without a licence: the rendered C++ through clang and XLS to Verilog."""

from collections.abc import Mapping
from pathlib import Path

from pyflow.compiler import xls
from pyflow.compiler.build import Pipeliner, RtlBuild
from pyflow.design.network import Network
from pyflow.errors import StageError
from pyflow.outcome import Outcome


def hls(
    network: Network,
    sources: Path,
    schedule_ns: float | Mapping[str, float],
    folder: Path,
    pipeliner: Pipeliner = xls.schedule,
) -> Outcome:
    """Write `rtl/` and `rtl.json` without timing them, for one period or one for each process."""
    build = RtlBuild(network, sources, folder, pipeliner)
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
            f"{build.obstacle(slowest, pipeline)}. A clock of {pipeline.period_ns:g} ns would work",
            build.log(slowest),
        )
    return build.write(pipelines)
