"""The loop table: what became of each loop of a function."""

from collections.abc import Iterator, Mapping

from pyflow.compiler.loops.hardware import Hardware
from pyflow.compiler.loops.machine.intervals import target_interval
from pyflow.compiler.loops.machine.pipeline import MachinePipeline
from pyflow.compiler.loops.program import Loop, Program, Site, loops
from pyflow.outcome import Loop as LoopRow

_MOST_LIMITS = 3


def loop_table(hardware: Hardware, pipelines: Mapping[str, MachinePipeline]) -> list[LoopRow]:
    rows = [
        row
        for name, program in hardware.programs.items()
        for row in _rolled_loops(name, program, pipelines[name])
    ]
    kernel = next(iter(hardware.programs)) if len(hardware.programs) == 1 else None
    for site, (trips, fate) in hardware.findings.removed.items():
        rows.append(LoopRow(kernel, *_place(site), trips, trips, limit=fate))
    return list(dict.fromkeys(rows))


def _rolled_loops(kernel: str, program: Program, pipeline: MachinePipeline) -> Iterator[LoopRow]:
    states = {state.loop: state for state in pipeline.intervals}
    for loop in loops(program.body):
        info, state = loop.info, states.get(loop)
        trips = info.most_trips if info.is_exact else None
        head = kernel, *_place(info.site), trips, info.most_trips
        if state is None:
            limit = _why_not_pipelined(loop) if info.ii else None
            if info.ii or loop is not program.calls:
                yield LoopRow(*head, ii_target=info.ii, limit=limit)
            continue
        interval = pipeline.intervals[state]
        limits = list(interval.limits[:_MOST_LIMITS])
        if arrays := dict.fromkeys(pipeline.waits_for.get(state, ())):
            limits.append(
                f"a round waits if it reads a word of {', '.join(arrays)} that is due to be written"
            )
        target = target_interval(state) if info.is_pipelined else None
        limit = "; ".join(limits) if info.is_pipelined else "`pipeline off`"
        yield LoopRow(*head, target, interval.cycles, limit or None)


def _why_not_pipelined(loop: Loop) -> str:
    if written := next((inner for inner in loops(loop.body) if inner.info.site.file), None):
        return f"the loop {written.info.site.label} inside it is not unrolled"
    return "its arrays pass the ports one element a cycle"


def _place(site: Site) -> tuple[str, str | None, int | None]:
    return site.label, site.file or None, site.line or None
